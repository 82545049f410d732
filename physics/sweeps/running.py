"""Solving the points of a grid, on the local cores or through an executor."""

import contextlib
import multiprocessing
import pickle
import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from queue import SimpleQueue

from physics.sweeps.grid import Grid
from physics.sweeps.point import Point, solve_point
from physics.sweeps.worker import Worker, pack

POLL_INTERVAL = 0.05

Finished = Generator[tuple[int, Point], None, None]


def solve_points(grid: Grid, executor: Executor | None = None) -> Finished:
    """Yield each index into `grid.gases` with its point, as it finishes.

    Closing the generator drops the work that is left.
    """
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ValueError(f"executor must be a concurrent.futures.Executor, got {executor!r:.80}")
    if executor is not None and hasattr(executor, "get_executor"):
        executor = executor.get_executor()  # a Dask client, whose own futures are another kind
    return _LocalRun(grid).points() if executor is None else _submitted(grid, executor)


def _submitted(grid: Grid, executor: Executor) -> Finished:
    futures: dict[Future[Point], int] = {}
    done: SimpleQueue[Future[Point]] = SimpleQueue()
    try:
        for index, gas in enumerate(grid.gases):
            try:
                future = executor.submit(solve_point, gas, grid.sampling)
            except BrokenExecutor as error:
                yield index, Point.failed(error)
            else:
                futures[future] = index
                future.add_done_callback(done.put)
        while futures:
            future = done.get()
            try:
                point = future.result()
            except (Exception, CancelledError) as error:
                point = Point.failed(error)
            yield futures.pop(future), point
    finally:
        for future in futures:
            future.cancel()


class _LocalRun:
    """This thread solves points from the start, and a process joins in for each further core.

    A short sweep therefore never waits for a process to load.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._left = deque(range(len(grid.gases)))
        self._finished: SimpleQueue[tuple[int, Point]] = SimpleQueue()
        self._over = threading.Event()

    def points(self) -> Finished:
        count = len(self._left)
        feeders = [
            threading.Thread(target=self._feed, daemon=True)
            for _ in range(min(_usable_cores(), count) - 1)
        ]
        for feeder in feeders:
            feeder.start()
        try:
            for _ in range(count):
                index = self._next_index() if self._finished.empty() else None
                if index is None:
                    yield self._finished.get()
                else:
                    yield index, solve_point(self._grid.gases[index], self._grid.sampling)
        except KeyboardInterrupt:
            # What the processes finished while this thread was busy is not to be lost.
            self._over.set()
            while not self._finished.empty():
                yield self._finished.get()
            raise
        finally:
            self._over.set()
            for feeder in feeders:
                feeder.join()

    def _next_index(self) -> int | None:
        try:
            return self._left.popleft()
        except IndexError:
            return None

    def _feed(self) -> None:
        # If no process can be started, the main thread solves what is left.
        with contextlib.suppress(EOFError, OSError):
            while self._left and not self._over.is_set():
                worker = Worker()
                try:
                    while not worker.started and self._left and not self._over.is_set():
                        worker.wait_until_started(POLL_INTERVAL)
                    self._keep_busy(worker)
                finally:
                    worker.kill()

    def _keep_busy(self, worker: Worker) -> None:
        """Return when the work is over or the process has died."""
        while not self._over.is_set() and (index := self._next_index()) is not None:
            try:
                worker.send(pack(solve_point, (self._grid.gases[index], self._grid.sampling)))
                while (reply := worker.receive(POLL_INTERVAL)) is None:
                    if self._over.is_set():
                        return
                point, error = pickle.loads(reply)
            except (EOFError, OSError):
                reason = "the process solving this point died, perhaps for lack of memory"
                self._finished.put((index, Point(failure=reason)))
                return
            except Exception as failure:
                point, error = None, failure
            self._finished.put((index, point or Point.failed(error)))


def _usable_cores() -> int:
    """The cores allowed to this process or its container. A daemon may not have children."""
    from loky import cpu_count

    return 1 if multiprocessing.current_process().daemon else int(cpu_count())
