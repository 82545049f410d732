"""One worker process, and the loop that runs inside it.

It is started through loky, which neither forks a threaded parent nor runs the user's script again.
"""

import contextlib
import multiprocessing.resource_tracker
import os
import pickle
import signal
import threading
import traceback
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

# BLAS threads would only fight the other workers for the same cores.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
# A process started at the same moment as another could inherit the other's pipes.
_STARTING = threading.Lock()


class WorkerLostError(RuntimeError):
    """A job ended without an answer: its process died, or it ran out of time."""


class Worker:
    """A process that runs one pickled call at a time. Unlike a pool's, it can be killed alone."""

    def __init__(self, niceness: int = 0) -> None:
        from loky.backend import get_context

        context = get_context("loky")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(
            target=_work, args=(far_end, niceness), env=ONE_THREAD, daemon=True
        )
        with _STARTING, _current_folder_ignored(), _interrupts_blocked():
            self._process.start()
        far_end.close()
        self.started = False

    @property
    def alive(self) -> bool:
        # An idle worker says nothing, so anything to read is the end of its pipe.
        return bool(self._process.is_alive()) and not (self.started and self._pipe.poll())

    def wait_until_started(self, timeout: float) -> None:
        self.started = self.receive(timeout) is not None

    def send(self, call: bytes) -> None:
        self._pipe.send_bytes(call)

    def receive(self, timeout: float) -> bytes | None:
        """The reply, or None if there is none yet. Raises EOFError or OSError if it has died."""
        return bytes(self._pipe.recv_bytes()) if self._pipe.poll(timeout) else None

    def kill(self) -> None:
        self._process.terminate()
        self._process.join()
        self._pipe.close()


def pack(*parts: Any) -> bytes:
    """Protocol 5 keeps read-only arrays read-only."""
    return pickle.dumps(parts, protocol=5)


@contextlib.contextmanager
def _current_folder_ignored() -> Iterator[None]:
    """Python would put it first on a child's path, where a user's signal.py replaces the real one.

    The variable has to be this process's own, since the resource trackers take no other.
    """
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ["PYTHONSAFEPATH"]
        else:
            os.environ["PYTHONSAFEPATH"] = before


@contextlib.contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """A child inherits the mask, so Ctrl-C cannot make it print a traceback while it loads."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from loky.backend import resource_tracker

    # Starting either of them would lift the mask.
    multiprocessing.resource_tracker.ensure_running()
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work(pipe: Connection, niceness: int) -> None:
    # Ctrl-C reaches the whole process group, but it is the parent that stops its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(niceness)
    with contextlib.suppress(EOFError, OSError):  # the parent has gone
        pipe.send_bytes(b"started")
        while True:
            pipe.send_bytes(_answer(pipe.recv_bytes()))


def _answer(call: bytes) -> bytes:
    """The pickled pair (value, None) or (None, error)."""
    try:
        function, args = pickle.loads(call)
        return pack(function(*args), None)
    except Exception as error:
        error.add_note(f"In the worker:\n{traceback.format_exc()}")
        try:
            reply = pack(None, error)
            pickle.loads(reply)
        except Exception:
            return pack(None, RuntimeError(f"{type(error).__name__}: {error}"))
        return reply
