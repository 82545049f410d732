"""How a job in a worker tells the page that asked for it how far it has come.

The job overwrites a few bytes of shared memory and the page looks at them now and then, so a
report never waits for the server, and a thousand cost the page no more than one.
"""

import asyncio
import contextlib
import struct
from collections.abc import Callable, Iterator
from multiprocessing.shared_memory import SharedMemory
from typing import Any, cast

from physics.progress import Listener

INTERVAL = 0.2
_REPORT = struct.Struct("d200p")


@contextlib.contextmanager
def watched(on_progress: Listener) -> Iterator[str]:
    """Give the name of a board for `run_reporting`, and pass on each change of it."""
    board = SharedMemory(create=True, size=_REPORT.size)
    watching = asyncio.create_task(_watch(cast(memoryview, board.buf), on_progress))
    try:
        yield board.name
    finally:
        watching.cancel()
        board.close()
        board.unlink()


def run_reporting(name: str, function: Callable[..., Any], *args: Any) -> Any:
    """Return `function(*args, progress=...)`, in a worker."""
    with contextlib.closing(SharedMemory(name)) as board:

        def write(fraction: float, text: str) -> None:
            _REPORT.pack_into(cast(memoryview, board.buf), 0, fraction, text.encode())

        return function(*args, progress=write)


async def _watch(board: memoryview, on_progress: Listener) -> None:
    shown = 0.0, b""
    while True:
        await asyncio.sleep(INTERVAL)
        if (report := _REPORT.unpack_from(board)) != shown:
            shown = report
            on_progress(report[0], report[1].decode(errors="ignore"))
