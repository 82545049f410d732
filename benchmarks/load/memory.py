"""Two hundred visits, and the memory of the server and its workers after them."""

import asyncio

import psutil

from benchmarks.load.client import Client
from benchmarks.load.finding import Finding
from benchmarks.local_server import LocalServer

WARM_UP = 40
VISITS = 200
OTHER_TABS = ("tab=sweep&sweep_points=3", "tab=phases", "tab=plan", "tab=about")
# Closed sessions end within seconds, and Panel collects their garbage some seconds later.
SETTLING_TIME = 15.0
MAX_GROWTH_PER_VISIT_MB = 0.15


async def run(server: LocalServer) -> list[Finding]:
    readings = []
    for visits in (range(WARM_UP), *_halves(WARM_UP, VISITS)):
        for number in visits:
            await _visit(server.url, number)
        await asyncio.sleep(SETTLING_TIME)
        cache = server.health()["cache_bytes"]
        own = psutil.Process(server.process.pid).memory_info().rss
        largest = max(worker.memory_info().rss for worker in server.workers())
        readings.append(((own - cache) / 1e6, cache / 1e6, largest / 1e6))
    own, cache, workers = zip(*readings, strict=True)
    growth = (own[-1] - own[0]) / VISITS
    errors = server.log.count("ERROR")
    return [
        Finding(f"server less its cache, after 0, {VISITS // 2}, {VISITS} visits", _megabytes(own)),
        Finding("cache", _megabytes(cache)),
        Finding("largest worker", _megabytes(workers)),
        Finding(
            "growth of the server per visit",
            f"{growth:.3f} MB",
            f"{MAX_GROWTH_PER_VISIT_MB} MB",
            growth < MAX_GROWTH_PER_VISIT_MB,
        ),
        Finding("errors", str(errors), "none", not errors),
    ]


def _halves(start: int, count: int) -> tuple[range, range]:
    return range(start, start + count // 2), range(start + count // 2, start + count)


def _megabytes(values: tuple[float, ...]) -> str:
    return ", ".join(f"{value:.0f}" for value in values) + " MB"


async def _visit(url: str, number: int) -> None:
    """Four visits in five move a slider, and the fifth opens another tab."""
    if number % 5 == 4:
        async with Client(f"{url}?{OTHER_TABS[number // 5 % len(OTHER_TABS)]}"):
            await asyncio.sleep(1.5)
        return
    async with Client(url) as client:
        await client.until(lambda: client.updates)
        await client.timed_move(r_d=0.06 + 1e-3 * number)
