"""A hundred visitors arrive at once, each tries a slider right away, all drag, and all leave."""

import asyncio
import contextlib
import statistics
import time
from collections.abc import Sequence

from benchmarks.load.client import Client, strongest_line
from benchmarks.load.dragging import (
    OPENING_GAS,
    Drag,
    drag_together,
    health,
    health_polled,
    outcome,
    spread,
)
from benchmarks.load.finding import Finding
from benchmarks.local_server import LocalServer

VISITORS = 100
FIRST_MOVES = 15
MAX_PREVIEW_SECONDS = 2.0
MAX_MEDIAN_SECONDS, MAX_WORST_SECONDS = 8.0, 20.0
# Closed sessions end within seconds, and their garbage is collected some seconds later.
LEAVING_SECONDS = 15.0


async def run(server: LocalServer, visitors: int = VISITORS) -> list[Finding]:
    return await lecture(server.url, [server], visitors)


async def lecture(url: str, servers: Sequence[LocalServer], visitors: int) -> list[Finding]:
    """Times of arrival count from the one moment at which all ask for the page."""
    drags = [Drag(seed) for seed in range(visitors)]
    tries = [Drag(visitors + seed, FIRST_MOVES) for seed in range(visitors)]
    line = strongest_line(**OPENING_GAS)
    previews, plots, answers = [], [], []

    async def enter(first_drag: Drag) -> Client:
        client = await stack.enter_async_context(Client(url, loads_scripts=True))
        if abs(client.previewed_line - line) < 1e-5:
            previews.append(client.previewed_at - start)
        await client.until(lambda: client.shows(line))
        plots.append(time.perf_counter() - start)
        answers.append(await first_drag.perform(client))
        return client

    async with contextlib.AsyncExitStack() as stack:
        async with health_polled(*servers) as arriving:
            start = time.perf_counter()
            clients = await asyncio.gather(*map(enter, tries))
        async with health_polled(*servers) as dragging:
            lags = await drag_together(clients, drags)
    async with health_polled(*servers) as leaving:
        await asyncio.sleep(LEAVING_SECONDS)
    return [
        *outcome(clients, drags, *servers),
        Finding(
            f"arrival to the right line on screen, for {len(previews)}",
            spread(previews) if previews else "never",
            f"all within {MAX_PREVIEW_SECONDS:g} s",
            len(previews) == visitors and max(previews) <= MAX_PREVIEW_SECONDS,
        ),
        Finding(
            "arrival to first plot",
            spread(plots),
            f"median {MAX_MEDIAN_SECONDS:g} s, worst {MAX_WORST_SECONDS:g} s",
            statistics.median(plots) <= MAX_MEDIAN_SECONDS and max(plots) <= MAX_WORST_SECONDS,
        ),
        Finding("first drag to its plot, if all touch at once", spread(answers)),
        Finding("last move to last plot", spread(lags)),
        health("while they arrive", arriving),
        health("while all drag", dragging),
        health("while they leave", leaving),
    ]
