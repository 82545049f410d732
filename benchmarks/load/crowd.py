"""Twenty visitors drag sliders at once."""

import asyncio
import contextlib
import statistics
import threading
import time
from collections.abc import AsyncIterator

import numpy as np

from benchmarks.load.client import Client, strongest_line
from benchmarks.load.finding import Finding
from benchmarks.local_server import LocalServer, fetch

VISITORS = 20
MOVES = 100
MOVE_INTERVAL = 0.1


async def run(server: LocalServer) -> list[Finding]:
    paths = [_path(np.random.default_rng(seed)) for seed in range(VISITORS)]
    expected = [strongest_line(**path[-1]) for path in paths]
    async with contextlib.AsyncExitStack() as stack:
        async with _health_polled(server) as arriving:
            clients = await asyncio.gather(*(_arrive(stack, server) for _ in paths))
        async with _health_polled(server) as dragging:
            lags = await asyncio.gather(*map(_drag, clients, paths, expected))
            await asyncio.sleep(2)  # a stale result would arrive now
        right = sum(map(Client.shows, clients, expected))
    errors = sum(len(client.errors) for client in clients) + server.log.count("ERROR")
    return [
        Finding("errors", str(errors), "none", not errors),
        Finding(
            "visitors on their own last values", f"{right} of {VISITORS}", "all", right == VISITORS
        ),
        _health("/health while all arrive at once", arriving),
        _health("/health while all drag", dragging),
        Finding(
            f"plots drawn for {MOVES} moves, per visitor",
            f"{min(c.updates for c in clients) - 1} to {max(c.updates for c in clients) - 1}",
        ),
        Finding(
            "last move to last plot",
            f"median {statistics.median(lags):.1f} s, worst {max(lags):.1f} s",
        ),
    ]


def _path(random: np.random.Generator) -> list[dict[str, float]]:
    """A drag of each slider in turn, as the settings after each move."""
    settings = {"r_d": 0.05, "width": 0.45, "temperature": 0.1}
    goals = dict(zip(settings, random.uniform([0.01, 0.1, 0.1], [0.5, 0.5, 5]), strict=True))
    path = []
    for name, moves in zip(goals, np.array_split(range(MOVES), len(goals)), strict=True):
        for value in np.linspace(settings[name], goals[name], len(moves) + 1)[1:]:
            settings = settings | {name: float(value)}
            path.append(settings)
    return path


async def _drag(client: Client, path: list[dict[str, float]], line: float) -> float:
    for before, after in zip([{}, *path], path, strict=False):
        await asyncio.sleep(MOVE_INTERVAL)
        client.move(**dict(after.items() - before.items()))
    start = time.perf_counter()
    with contextlib.suppress(TimeoutError):
        await client.until(lambda: client.shows(line))
    return time.perf_counter() - start


async def _arrive(stack: contextlib.AsyncExitStack, server: LocalServer) -> Client:
    client = await stack.enter_async_context(Client(server.url))
    await client.until(lambda: client.updates)
    return client


@contextlib.asynccontextmanager
async def _health_polled(server: LocalServer) -> AsyncIterator[list[tuple[int, float]]]:
    """The status and the delay of each answer, asked for from a thread of its own."""
    answers, over = [], threading.Event()

    def poll() -> None:
        while not over.wait(0.1):
            start = time.perf_counter()
            answers.append((fetch(server.url + "health")[0], time.perf_counter() - start))

    polling = asyncio.ensure_future(asyncio.to_thread(poll))
    try:
        yield answers
    finally:
        over.set()
        await polling


def _health(name: str, answers: list[tuple[int, float]]) -> Finding:
    statuses, delays = zip(*answers, strict=True)
    figure = f"median {statistics.median(delays):.3f} s, worst {max(delays):.3f} s"
    return Finding(name, figure, "200 within 1 s", max(delays) < 1 and set(statuses) == {200})
