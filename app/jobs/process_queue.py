"""A set of worker processes that takes the jobs of many visitors in turn.

Nobody knows beforehand which solve will be slow. So a job that has run for SLOW_SECONDS gives
up its slot to visitors with nothing running, and goes on in a process of its own.
"""

import contextlib
import math
import pickle
import threading
import time
from collections import deque
from collections.abc import Hashable
from concurrent.futures import Future, InvalidStateError
from dataclasses import dataclass, field
from typing import Any

from physics.advice import RefusalError
from physics.sweeps.worker import Worker, WorkerLostError

SLOW_SECONDS = 0.4
# In a crowd every job takes longer, and more processes would only share the same cores.
SLOW_SECONDS_PER_WAITING_OWNER = 0.05
# With more owners than this waiting, they share the time and not the turns.
FEW_OWNERS = 3
CROWD_SECONDS = 1.0
POLL_INTERVAL = 0.05
TIME_LIMIT = 600.0
EXTRA_PROCESSES = 4
MAX_WAITING = 2000

# The value, and its pickled size in bytes.
Reply = tuple[Any, int]


@dataclass(eq=False)
class Job:
    owner: Hashable
    call: bytes
    # It stays pending while the job runs, so that it can be cancelled at any time.
    future: Future[Reply] = field(default_factory=Future)
    slow: bool = False


class ProcessQueue:
    """Runs `slots` quick jobs at once, at most `share` of them for one owner."""

    def __init__(
        self, slots: int, *, share: int, niceness: int = 0, time_limit: float = TIME_LIMIT
    ) -> None:
        self._slots = slots
        self._share = share
        self._niceness = niceness
        self._time_limit = time_limit
        self._lock = threading.RLock()
        self._waiting: dict[Hashable, deque[Job]] = {}
        self._running: dict[Job, threading.Thread] = {}
        self._last_turn: dict[Hashable, float] = {}
        self._last_seconds: dict[Hashable, float] = {}
        self._idle: list[Worker] = []
        self._closed = False
        self._crowded_until = -math.inf

    @property
    def load(self) -> int:
        """The number of jobs that wait or run."""
        with self._lock:
            return len(self._running) + sum(map(len, self._waiting.values()))

    @property
    def is_backed_up(self) -> bool:
        """Whether any job waits for its turn, or a crowd's are about to."""
        return bool(self._waiting) or time.monotonic() < self._crowded_until

    def expect_a_crowd(self) -> None:
        """Count as backed up for a while, so that no lesser work starts in a lull."""
        self._crowded_until = time.monotonic() + CROWD_SECONDS

    def keeps_waiting(self, owner: Hashable) -> bool:
        """Whether `owner` waits for a turn, and would lose nothing by submitting another job."""
        with self._lock:
            return owner in self._waiting and not self._running_for(owner)

    def warm(self, count: int) -> None:
        """Start processes ahead of need, until `count` are idle."""
        with self._lock:
            room = self._slots + EXTRA_PROCESSES - len(self._running)
            while len(self._idle) < min(count, room) and not self._closed:
                self._idle.insert(0, Worker(self._niceness))

    def submit(self, owner: Hashable, call: bytes) -> Future[Reply]:
        job = Job(owner, call)
        with self._lock:
            if self._closed:
                job.future.cancel()
                return job.future
            queue = self._waiting.setdefault(owner, deque())
            if len(queue) >= MAX_WAITING:
                raise RefusalError(
                    "too_many_jobs",
                    [],
                    f"This page already has {MAX_WAITING} calculations waiting.",
                )
            queue.append(job)
            job.future.add_done_callback(lambda _: self._forget(job))
            self._dispatch()
        return job.future

    def cancel(self, owner: Hashable) -> None:
        with self._lock:
            self._last_turn.pop(owner, None)
            self._last_seconds.pop(owner, None)
            for job in [*self._waiting.get(owner, ()), *self._running]:
                if job.owner == owner:
                    job.future.cancel()

    def close(self) -> None:
        """Cancel every job and end every process."""
        with self._lock:
            self._closed = True
            for owner in {*self._waiting, *(job.owner for job in self._running)}:
                self.cancel(owner)
            threads = list(self._running.values())
        for thread in threads:
            thread.join()
        while self._idle:
            self._idle.pop().kill()

    def _forget(self, job: Job) -> None:
        with self._lock:
            queue = self._waiting.get(job.owner, deque())
            if job in queue:
                queue.remove(job)
            if not queue:
                self._waiting.pop(job.owner, None)

    def _dispatch(self) -> None:
        with self._lock:
            while self._waiting:
                owner = min(self._waiting, key=self._rank)
                if not self._has_room(self._running_for(owner)):
                    return
                queue = self._waiting.pop(owner)
                job = queue.popleft()
                if queue:
                    self._waiting[owner] = queue
                self._last_turn[owner] = time.monotonic()
                thread = threading.Thread(target=self._run, args=(job,), daemon=True)
                self._running[job] = thread
                thread.start()

    def _rank(self, owner: Hashable) -> tuple[int, float]:
        """By the last turn, not by the job's age, so that a replaced job keeps its place.

        In a crowd a long turn counts as a later one, so that many quick jobs wait for no slow one.
        """
        crowd = max(len(self._waiting) - FEW_OWNERS, 0)
        due = self._last_turn.get(owner, -math.inf) + crowd * self._last_seconds.get(owner, 0)
        return self._running_for(owner), due

    def _running_for(self, owner: Hashable) -> int:
        return sum(job.owner == owner and not job.future.done() for job in self._running)

    def _has_room(self, own_jobs: int) -> bool:
        if own_jobs:
            return own_jobs < self._share and len(self._running) < self._slots
        quick = sum(not job.slow for job in self._running)
        return quick < self._slots and len(self._running) < self._slots + EXTRA_PROCESSES

    def _run(self, job: Job) -> None:
        value, size, error = None, 0, None
        try:
            reply = self._execute(job)
            if reply is not None:
                (value, error), size = pickle.loads(reply), len(reply)
        except Exception as failure:
            error = failure
        with self._lock:
            del self._running[job]
            self._dispatch()
        with contextlib.suppress(InvalidStateError):  # cancelled meanwhile
            if error is None:
                job.future.set_result((value, size))
            else:
                job.future.set_exception(error)

    def _execute(self, job: Job) -> bytes | None:
        """The worker's reply, or None for a cancelled job."""
        worker = self._take_worker()
        reusable = False
        try:
            while not worker.started and not job.future.cancelled():
                worker.wait_until_started(POLL_INTERVAL)
            if job.future.cancelled():
                reusable = True
                return None
            worker.send(job.call)
            reply = self._await_reply(job, worker)
            reusable = reply is not None
            return reply
        except (EOFError, OSError):
            if not worker.started:
                raise WorkerLostError(
                    "The process for this calculation could not start. The server's log says why."
                ) from None
            raise WorkerLostError(
                "The process doing this calculation stopped unexpectedly, perhaps for lack of "
                "memory. Try again, or change a setting."
            ) from None
        finally:
            if reusable:
                with self._lock:
                    self._idle.append(worker)
            else:
                worker.kill()
                self.warm(1)

    def _await_reply(self, job: Job, worker: Worker) -> bytes | None:
        start = time.monotonic()
        while (reply := worker.receive(POLL_INTERVAL)) is None:
            age = time.monotonic() - start
            # A quick job costs less to finish than its process costs to replace.
            if job.future.cancelled() and (job.slow or self._closed):
                return None
            if age > self._time_limit:
                raise WorkerLostError(
                    f"The calculation was stopped after {self._time_limit:g} s, the limit on this "
                    "server. Run it from Python or the command line."
                )
            allowed = SLOW_SECONDS + SLOW_SECONDS_PER_WAITING_OWNER * len(self._waiting)
            if age > allowed and not job.slow:
                job.slow = True
                self._dispatch()
        with self._lock:
            if job.owner in self._last_turn:
                self._last_seconds[job.owner] = min(time.monotonic() - start, SLOW_SECONDS)
        return reply

    def _take_worker(self) -> Worker:
        with self._lock:
            while self._idle:
                worker = self._idle.pop()
                if worker.alive:
                    return worker
                worker.kill()
            return Worker(self._niceness)
