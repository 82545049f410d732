"""How a page has work done off the event loop, in processes shared with the other visitors."""

import asyncio
import atexit
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import physics
from app.jobs.cache import ResultCache
from app.jobs.process_queue import ProcessQueue, Reply
from app.jobs.progress import run_reporting, watched
from app.settings import Settings
from physics.progress import Listener
from physics.sweeps.worker import WorkerLostError, pack

__all__ = ["Pool", "ResultOf", "Visitor", "WorkerLostError", "shared_pool", "solve_gas"]

T = TypeVar("T")

# On a contested core the event loop comes first, then slider moves, then long work.
FOREGROUND_NICENESS = 2
BACKGROUND_NICENESS = 7
# However busy the sliders keep the workers, a check that gives way to them runs after this long.
LONGEST_GIVING_WAY = 10.0


class Pool:
    """One queue for slider moves, one of lower priority for long work, and the cache."""

    def __init__(self, settings: Settings) -> None:
        self.workers = settings.workers
        self.foreground = ProcessQueue(settings.workers, share=1, niceness=FOREGROUND_NICENESS)
        self.background = ProcessQueue(
            settings.workers, share=settings.workers, niceness=BACKGROUND_NICENESS
        )
        self.cache = ResultCache(settings.cache_mb * 1_000_000)

    def warm(self) -> None:
        self.foreground.warm(self.workers)
        self.background.warm(1)

    def close(self) -> None:
        self.foreground.close()
        self.background.close()


_shared: Pool | None = None


def shared_pool(settings: Settings | None = None) -> Pool:
    """The pool of this process. The first call creates it, with `settings` if they are given."""
    global _shared
    if _shared is None:
        _shared = Pool(settings or Settings())
        atexit.register(_shared.close)
    return _shared


def solve_gas(gas: physics.Gas) -> physics.Response:
    response = physics.tdhf(physics.hartree_fock(gas))
    # Found on first use, which must be here and not on the server's event loop.
    _ = response.excitons, response.continua, response.warnings
    return response


@dataclass(frozen=True)
class ResultOf:
    """An argument of a cached job that is a cached job itself, and so can serve others too."""

    function: Callable[..., Any]
    args: tuple[Any, ...]


class Visitor:
    """The jobs of one open page. Cancelling the task that awaits a job drops that job."""

    def __init__(self, pool: Pool | None = None) -> None:
        self._pool = pool or shared_pool()
        self._closed = False

    async def run(
        self,
        function: Callable[..., T],
        *args: Any,
        background: bool = False,
        on_progress: Listener | None = None,
    ) -> T:
        """Return `function(*args)` from a worker process, or raise what it raised there.

        The function must be importable. Long work goes in the `background`. A worker that dies
        raises WorkerLostError. With `on_progress` the function also gets the keyword `progress`,
        whose newest call is repeated here, on the event loop.
        """
        value, _ = await self._submit(function, args, background, on_progress)
        return cast(T, value)

    async def cached(
        self,
        function: Callable[..., T],
        *args: Any,
        background: bool = False,
        on_progress: Listener | None = None,
        key: Hashable = None,
    ) -> T:
        """`run` through the cache that all visitors share: never for anything private.

        A `key` stands for the arguments in the cache, so the result may have come from others.
        """
        key = (function, args if key is None else (key,))
        try:
            return cast(T, self._pool.cache[key])
        except KeyError:
            pass
        inputs = [
            await self.cached(one.function, *one.args, background=background)
            if isinstance(one, ResultOf)
            else one
            for one in args
        ]
        value, size = await self._submit(function, tuple(inputs), background, on_progress)
        self._pool.cache.store(key, value, size)
        return cast(T, value)

    def known(self, function: Callable[..., T], *args: Hashable) -> T | None:
        """Return what the cache holds of a job, if anything."""
        try:
            return cast(T, self._pool.cache[function, args])
        except KeyError:
            return None

    async def solve(self, gas: physics.Gas) -> physics.Response:
        return await self.cached(solve_gas, gas)

    @property
    def awaits_turn(self) -> bool:
        """Whether this page's slider move is queued behind others, and can be swapped for free."""
        return self._pool.foreground.keeps_waiting(self)

    @property
    def is_crowded(self) -> bool:
        """Whether slider moves are queued, this page's or another's."""
        return self._pool.foreground.is_backed_up

    async def give_way(self, seconds: float) -> None:
        """Wait for `seconds`, and then for the slider moves that are queued."""
        await asyncio.sleep(seconds)
        deadline = time.monotonic() + LONGEST_GIVING_WAY
        while self.is_crowded and time.monotonic() < deadline:
            await asyncio.sleep(seconds)

    def close(self) -> None:
        """Cancel this visitor's jobs, and any that it asks for later."""
        self._closed = True
        self._pool.foreground.cancel(self)
        self._pool.background.cancel(self)

    async def _submit(
        self,
        function: Callable[..., Any],
        args: tuple[Any, ...],
        background: bool,
        on_progress: Listener | None = None,
    ) -> Reply:
        if self._closed:
            raise asyncio.CancelledError
        if on_progress is not None:
            with watched(on_progress) as board:
                return await self._submit(run_reporting, (board, function, *args), background)
        queue = self._pool.background if background else self._pool.foreground
        return await asyncio.wrap_future(queue.submit(self, pack(function, args)))
