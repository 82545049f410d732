"""One visitor's sweep or hot solve, as another visitor feels it; and closing such a page."""

import asyncio
import itertools
import statistics
import time
from collections.abc import Iterator

from benchmarks.load.client import Client
from benchmarks.load.finding import Finding
from benchmarks.local_server import LocalServer, wait_for

MOVES = 25
MAX_SLOWDOWN = 3
LONG_SWEEP = "?tab=sweep&temperature=20&sweep_from=0.45&sweep_to=0.6&sweep_points=100"
HOT_GAS = "?width=0.6&temperature=20"


async def run(server: LocalServer) -> list[Finding]:
    # No value comes twice, so that the cache never helps.
    fresh = (0.05 + 1e-4 * step for step in itertools.count(1))
    async with Client(server.url) as bystander:
        await bystander.until(lambda: bystander.updates)
        await _median_update(bystander, fresh)
        alone = await _median_update(bystander, fresh)

        async with Client(server.url + HOT_GAS) as hot:
            dragging = asyncio.create_task(_keep_dragging(hot, fresh))
            beside_hot = await _median_update(bystander, fresh)
            dragging.cancel()
        await _seconds_until_idle(server)

        async with Client(server.url + LONG_SWEEP):
            await asyncio.to_thread(wait_for, lambda: server.health()["jobs"] > 1, "the sweep")
            beside_sweep = await _median_update(bystander, fresh)
            jobs = server.health()["jobs"]
        ended = await _seconds_until_idle(server)
    return [
        Finding("median update, alone", f"{alone * 1000:.0f} ms"),
        _slowdown("beside hot solves", beside_hot, alone),
        _slowdown("beside a sweep of hot gases", beside_sweep, alone),
        Finding("jobs of that sweep when its page closed", str(jobs), "still running", jobs > 0),
        Finding("from closing to no jobs", f"{ended:.1f} s", "10 s", ended < 10),
    ]


def _slowdown(name: str, seconds: float, alone: float) -> Finding:
    figure = f"{seconds * 1000:.0f} ms, {seconds / alone:.2f} times"
    return Finding(name, figure, f"{MAX_SLOWDOWN} times", seconds <= MAX_SLOWDOWN * alone)


async def _median_update(client: Client, values: Iterator[float]) -> float:
    return statistics.median([await client.timed_move(r_d=next(values)) for _ in range(MOVES)])


async def _keep_dragging(client: Client, values: Iterator[float]) -> None:
    for value in itertools.islice(values, 1000):
        client.move(r_d=value)
        await asyncio.sleep(0.2)


async def _seconds_until_idle(server: LocalServer) -> float:
    start = time.perf_counter()
    await asyncio.to_thread(wait_for, lambda: not server.health()["jobs"], "the jobs to end")
    return time.perf_counter() - start
