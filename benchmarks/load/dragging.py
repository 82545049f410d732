"""What the scenarios with many visitors share: arriving, dragging, and watching /health."""

import asyncio
import contextlib
import gc
import statistics
import threading
import time
from collections.abc import AsyncIterator, Sequence

import numpy as np

from benchmarks.load.client import Client, strongest_line
from benchmarks.load.finding import Finding
from benchmarks.local_server import LocalServer, fetch

MOVES = 100
MOVE_INTERVAL = 0.1
MAX_HEALTH_SECONDS = 0.5
OPENING_GAS = {"r_d": 0.05, "width": 0.45, "temperature": 0.1}


class Drag:
    """A seeded drag of each slider in turn, and the `line` that it must end on."""

    def __init__(self, seed: int, moves: int = MOVES) -> None:
        settings = OPENING_GAS
        ends = np.random.default_rng(seed).uniform([0.01, 0.1, 0.1], [0.5, 0.5, 5])
        goals = dict(zip(settings, ends, strict=True))
        self._path = []
        for name, steps in zip(goals, np.array_split(range(moves), len(goals)), strict=True):
            for value in np.linspace(settings[name], goals[name], len(steps) + 1)[1:]:
                settings = settings | {name: float(value)}
                self._path.append(settings)
        self.line = strongest_line(**settings)

    async def perform(self, client: Client) -> float:
        """Return the seconds from the last move to its plot."""
        for before, after in zip([{}, *self._path], self._path, strict=False):
            await asyncio.sleep(MOVE_INTERVAL)
            client.move(**dict(after.items() - before.items()))
        start = time.perf_counter()
        with contextlib.suppress(TimeoutError):
            await client.until(lambda: client.shows(self.line))
        return time.perf_counter() - start


async def drag_together(clients: Sequence[Client], drags: Sequence[Drag]) -> list[float]:
    lags = await asyncio.gather(*map(Drag.perform, drags, clients))
    await asyncio.sleep(2)  # a stale result would arrive now
    return lags


async def arrive(stack: contextlib.AsyncExitStack, server: LocalServer) -> Client:
    """Return a visitor who has the first plots."""
    client = await stack.enter_async_context(Client(server.url))
    await client.until(lambda: client.updates)
    return client


def outcome(
    clients: Sequence[Client], drags: Sequence[Drag], *servers: LocalServer
) -> list[Finding]:
    errors = sum(len(client.errors) for client in clients)
    errors += sum(server.log.count("ERROR") for server in servers)
    right = sum(client.shows(drag.line) for client, drag in zip(clients, drags, strict=True))
    total = len(clients)
    return [
        Finding("errors", str(errors), "none", not errors),
        Finding("visitors on their own last values", f"{right} of {total}", "all", right == total),
    ]


def spread(seconds: Sequence[float]) -> str:
    return f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"


@contextlib.asynccontextmanager
async def health_polled(*servers: LocalServer) -> AsyncIterator[list[tuple[int, float]]]:
    """The status and the delay of each answer, asked for from a thread of its own."""
    answers, over = [], threading.Event()

    def poll() -> None:
        while not over.wait(0.1):
            for server in servers:
                start = time.perf_counter()
                answers.append((fetch(server.url + "health")[0], time.perf_counter() - start))

    gc.disable()  # which here would halt that thread too, and pass for the server's delay
    polling = asyncio.ensure_future(asyncio.to_thread(poll))
    try:
        yield answers
    finally:
        gc.enable()
        over.set()
        await polling


def health(when: str, answers: list[tuple[int, float]]) -> Finding:
    statuses, delays = zip(*answers, strict=True)
    met = max(delays) < MAX_HEALTH_SECONDS and set(statuses) == {200}
    return Finding(f"/health {when}", spread(delays), f"200 within {MAX_HEALTH_SECONDS:g} s", met)
