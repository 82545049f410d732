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
        # The target is for pages that are in use. A first touch also waits for its page's build.
        first_lags = await drag_together(clients, [Drag(visitors, moves=3)] * visitors)
        earlier = [client.updates for client in clients]
        async with health_polled(server) as dragging:
            lags = await drag_together(clients, drags)
    plots = [client.updates - before for client, before in zip(clients, earlier, strict=True)]
    return [
        *outcome(clients, drags, server),
        health("while all arrive at once", arriving),
        Finding("first drag to its plot, if all touch at once", spread(first_lags)),
        health("while all drag", dragging),
        Finding(f"plots drawn for {MOVES} moves, per visitor", f"{min(plots)} to {max(plots)}"),
        Finding(
            "last move to last plot",
            spread(lags),
            f"median {MAX_MEDIAN_LAG:.2f} s",
            statistics.median(lags) <= MAX_MEDIAN_LAG,
        ),
    ]
