"""One worker process, and the loop that runs inside it."""

import contextlib
import os
import pickle
import signal
import traceback
from multiprocessing.connection import Connection
from typing import Any

from loky.backend import get_context

from physics.sweeps.processes import ONE_THREAD


class WorkerLostError(RuntimeError):
    """A job ended without an answer: its process died, or it ran out of time."""


class Worker:
    """A process that runs one pickled call at a time. Unlike a pool's, it can be killed alone."""

    def __init__(self, niceness: int) -> None:
        context = get_context("loky")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(
            target=_work, args=(far_end, niceness), env=ONE_THREAD, daemon=True
        )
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


def _work(pipe: Connection, niceness: int) -> None:
    # Ctrl-C reaches the whole process group, but it is the server that stops its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(niceness)
    with contextlib.suppress(EOFError, OSError):  # the server has gone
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
