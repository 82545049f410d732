"""Solving the points of a grid, on the local cores or through an executor."""

import contextlib
import multiprocessing
import pickle
import threading
from collections import deque
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from dataclasses import dataclass, replace
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

from physics.errors import SolverError
from physics.sweeps.checkpoint import Checkpoint, PathName
from physics.sweeps.grid import Grid
from physics.sweeps.point import Point, solve_point
from physics.sweeps.worker import Worker, pack
from physics.validation import refusal_of

POLL_INTERVAL = 0.05

Result = TypeVar("Result")
Finished = Generator[tuple[int, Result], None, None]


@dataclass(frozen=True)
class Work(Generic[Result]):
    """A function to call with each of `arguments`, and the result that stands for an error.

    settings: all that decides the results and their order, by name, as JSON can hold it.
    """

    function: Callable[..., Result]
    arguments: Sequence[tuple[Any, ...]]
    failed: Callable[[BaseException], Result]
    settings: Mapping[str, object]


def solve_points(
    grid: Grid, executor: Executor | None = None, *, checkpoint: PathName | None = None
) -> Finished[Point]:
    """Yield each index into `grid.gases` with its point, as it finishes.

    `executor` and `checkpoint` are as in `sweep`. Closing the generator drops the work that is
    left.
    """
    arguments = [(gas, grid.sampling) for gas in grid.gases]
    return run_all(Work(solve_point, arguments, Point.failed, grid.settings), executor, checkpoint)


def run_all(
    work: Work[Result], executor: Executor | None, checkpoint: PathName | None = None
) -> Finished[Result]:
    """Yield each index into the arguments with its result, first those that `checkpoint` holds."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        text = f"must be a concurrent.futures.Executor, got {executor!r:.80}"
        raise refusal_of("executor", "wrong_type", text)
    if executor is not None and hasattr(executor, "get_executor"):
        executor = executor.get_executor()  # a Dask client, whose own futures are another kind
    if checkpoint is not None:
        return _resumed(work, executor, Checkpoint(checkpoint, work.settings))
    return _LocalRun(work).points() if executor is None else _submitted(work, executor)


def _resumed(work: Work[Result], executor: Executor | None, file: Checkpoint) -> Finished[Result]:
    with contextlib.closing(file):
        left = dict(enumerate(work.arguments))
        for index, result in file.saved():
            if left.pop(index, None) is not None:
                yield index, result
        indices, rest = [*left], replace(work, arguments=[*left.values()])
        with contextlib.closing(run_all(rest, executor)) as finished:
            for number, result in finished:
                # A point may have failed for a passing reason, so the next run tries it again.
                if not getattr(result, "failure", ""):
                    file.add(indices[number], result)
                yield indices[number], result


def _submitted(work: Work[Result], executor: Executor) -> Finished[Result]:
    futures: dict[Future[Result], int] = {}
    done: SimpleQueue[Future[Result]] = SimpleQueue()
    try:
        for index, arguments in enumerate(work.arguments):
            try:
                future = executor.submit(work.function, *arguments)
            except BrokenExecutor as error:
                yield index, work.failed(error)
            else:
                futures[future] = index
                future.add_done_callback(done.put)
        while futures:
            future = done.get()
            try:
                point = future.result()
            except (Exception, CancelledError) as error:
                point = work.failed(error)
            yield futures.pop(future), point
    finally:
        for future in futures:
            future.cancel()


class _LocalRun(Generic[Result]):
    """This thread solves points from the start, and a process joins in for each further core.

    A short sweep therefore never waits for a process to load.
    """

    def __init__(self, work: Work[Result]) -> None:
        self._work = work
        self._left = deque(range(len(work.arguments)))
        self._finished: SimpleQueue[tuple[int, Result]] = SimpleQueue()
        self._lost: set[int] = set()
        self._over = threading.Event()

    def points(self) -> Finished[Result]:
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
                    yield index, self._work.function(*self._work.arguments[index])
        except KeyboardInterrupt:
            # What the processes finished while this thread was busy is not to be lost.
            self._over.set()
            while not self._finished.empty():
                index, result = self._finished.get()
                if index not in self._lost:  # a SIGTERM may have ended the processes too
                    yield index, result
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
                worker.send(pack(self._work.function, self._work.arguments[index]))
                while (reply := worker.receive(POLL_INTERVAL)) is None:
                    if self._over.is_set():
                        return
                point, error = pickle.loads(reply)
            except (EOFError, OSError):
                reason = "the process solving this point died, perhaps for lack of memory"
                self._lost.add(index)
                self._finished.put((index, self._work.failed(SolverError(reason))))
                return
            except Exception as failure:
                point, error = None, failure
            self._finished.put((index, point or self._work.failed(error)))


def _usable_cores() -> int:
    """The cores allowed to this process or its container. A daemon may not have children."""
    from loky import cpu_count

    return 1 if multiprocessing.current_process().daemon else int(cpu_count())
