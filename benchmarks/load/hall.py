"""A hundred visitors arrive within ten seconds, each tries the sliders, all drag, and all leave."""

import asyncio
import contextlib
import time

from benchmarks.load.client import Client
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
from benchmarks.local_server import LocalServer

VISITORS = 100
ARRIVAL_SECONDS = 10.0
FIRST_MOVES = 15
# Closed sessions end within seconds, and their garbage is collected some seconds later.
LEAVING_SECONDS = 20.0


async def run(server: LocalServer) -> list[Finding]:
    drags = [Drag(seed) for seed in range(VISITORS)]
    tries = [Drag(VISITORS + seed, FIRST_MOVES) for seed in range(VISITORS)]
    waits = []

    async def enter(number: int) -> Client:
        await asyncio.sleep(ARRIVAL_SECONDS * number / VISITORS)
        start = time.perf_counter()
        client = await arrive(stack, server)
        waits.append(time.perf_counter() - start)
        await tries[number].perform(client)
        return client

    async with contextlib.AsyncExitStack() as stack:
        async with health_polled(server) as arriving:
            clients = await asyncio.gather(*map(enter, range(VISITORS)))
        async with health_polled(server) as dragging:
            lags = await drag_together(clients, drags)
    async with health_polled(server) as leaving:
        await asyncio.sleep(LEAVING_SECONDS)
    return [
        *outcome(server, clients, drags),
        health("while they arrive", arriving),
        health("while all drag", dragging),
        health("while they leave", leaving),
        Finding("arrival to first plot", spread(waits)),
        Finding("last move to last plot", spread(lags)),
    ]
