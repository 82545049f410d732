"""Twenty visitors drag sliders at once."""

import asyncio
import contextlib
import statistics

from benchmarks.load.dragging import (
    MOVES,
    Drag,
    arrive,
    drag_together,
    health,
    health_polled,
    outcome,
    spread,
)
from benchmarks.load.finding import Finding
from benchmarks.local_server import LocalServer

VISITORS = 20
MAX_MEDIAN_LAG = 2.9 / 3


async def run(server: LocalServer, visitors: int = VISITORS) -> list[Finding]:
    drags = [Drag(seed) for seed in range(visitors)]
    async with contextlib.AsyncExitStack() as stack:
        async with health_polled(server) as arriving:
            clients = await asyncio.gather(*(arrive(stack, server) for _ in drags))
        async with health_polled(server) as dragging:
            lags = await drag_together(clients, drags)
    plots = [client.updates - 1 for client in clients]
    return [
        *outcome(clients, drags, server),
        health("while all arrive at once", arriving),
        health("while all drag", dragging),
        Finding(f"plots drawn for {MOVES} moves, per visitor", f"{min(plots)} to {max(plots)}"),
        Finding(
            "last move to last plot",
            spread(lags),
            f"median {MAX_MEDIAN_LAG:.2f} s",
            statistics.median(lags) <= MAX_MEDIAN_LAG,
        ),
    ]
