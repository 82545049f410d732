"""The server is at its limit of visitors, who drag while newcomers keep knocking."""

import asyncio
import contextlib
import statistics
import time

from benchmarks.load.dragging import (
    Drag,
    arrive,
    drag_together,
    health,
    health_polled,
    outcome,
    spread,
)
from benchmarks.load.finding import Finding
from benchmarks.local_server import LocalServer, fetch, wait_for

VISITORS = 10
FLAGS = [f"--visitors={VISITORS}"]
# As many as 300 busy pages ask, which each try again after 15 s.
KNOCKS_PER_SECOND = 20
MAX_SLOWDOWN = 1.5


async def run(server: LocalServer) -> list[Finding]:
    # No gas comes twice, so that the cache never helps.
    first, second = ([Drag(base + seed) for seed in range(VISITORS)] for base in (0, VISITORS))
    replies: list[tuple[int, str]] = []
    async with contextlib.AsyncExitStack() as stack:
        clients = await asyncio.gather(*(arrive(stack, server) for _ in first))
        await drag_together(clients, [Drag(2 * VISITORS, moves=3)] * VISITORS)  # builds their pages
        alone = await drag_together(clients, first)
        knocking = asyncio.create_task(_knock(server, replies))
        async with health_polled(server) as answers:
            besieged = await drag_together(clients, second)
        knocking.cancel()
    start = time.perf_counter()
    await asyncio.to_thread(wait_for, lambda: fetch(server.url)[0] == 200, "a free place")
    freed = time.perf_counter() - start
    busy = sum(status == 503 and "the server is busy" in page for status, page in replies)
    return [
        *outcome(clients, second, server),
        Finding(
            "newcomers given the busy page",
            f"{busy} of {len(replies)}",
            "all",
            0 < busy == len(replies),
        ),
        health("meanwhile", answers),
        Finding("last move to last plot, with no newcomers", spread(alone)),
        Finding(
            "last move to last plot, with newcomers",
            spread(besieged),
            f"{MAX_SLOWDOWN} times the median",
            statistics.median(besieged) <= MAX_SLOWDOWN * statistics.median(alone),
        ),
        Finding("from leaving to a free place", f"{freed:.1f} s", "10 s", freed < 10),
    ]


async def _knock(server: LocalServer, replies: list[tuple[int, str]]) -> None:
    while True:
        reply, _ = await asyncio.gather(
            asyncio.to_thread(fetch, server.url), asyncio.sleep(1 / KNOCKS_PER_SECOND)
        )
        replies.append(reply)
