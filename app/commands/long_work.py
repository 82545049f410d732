"""How a command runs long work: whatever stops it, the finished points are saved, and marked.

The file is written before anything is printed, since a reader that has left would end the command.
"""

import contextlib
import itertools
import os
import secrets
import signal
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any, TypeVar

from app.commands import EXIT_FAILURE, EXIT_INTERRUPTED
from app.commands.terminal import progress_bar, remark, warn
from app.files.output import replacing
from physics.advice import RefusalError
from physics.sweeps.running import Finished
from physics.sweeps.tally import Tally

Result = TypeVar("Result")
# By the ending of the file that each writes.
Writers = Mapping[str, Callable[[IO[bytes]], object]]

MAX_REASONS_SHOWN = 5
STOPPING = (
    "Each point is kept as it finishes, in a file named like the output with .checkpoint added. If "
    "the run is stopped or killed, give the same command again and it goes on from there. Other "
    "settings are refused until you delete that file, which goes by itself once the result is "
    "saved. Ctrl-C and SIGTERM also write the finished points to --out, with the others marked "
    "pending. Such a result replaces no earlier file: if map.nc exists, it goes to map_partial.nc. "
    "Every file says how many points were solved, and quotes each kind of warning once. If the "
    "file cannot be written, the result goes to NAME-rescued-….nc, beside it or in the temporary "
    "folder, and the exit status is 1."
)


class LongWork:
    """One run of a command, whose result goes to `out`. Use it inside `stop_signals(False)`.

    `checkpoint` lies beside `out`, or else beside the `figure`, until the whole result is saved.
    """

    def __init__(self, out: Path | None, figure: Path | None = None) -> None:
        self.written: Path | None = None
        self._figure, named = figure, out or figure
        self.checkpoint = named and _checkpoint_beside(named)
        self._out = out
        self._problems: list[str] = []

    def collect(
        self, finished: Finished[Result], total: int, keep: Callable[[int, Result], object]
    ) -> None:
        """Keep each point until the last, Ctrl-C, a batch system's SIGTERM or the end of memory."""
        if self.checkpoint and self.checkpoint.exists() and self.checkpoint.stat().st_size:
            remark(f"Going on from the points in {self.checkpoint}.")
        try:
            with (
                stop_signals(True),
                progress_bar(total=total, unit="point") as bar,
                contextlib.closing(finished),
            ):
                for index, result in finished:
                    keep(index, result)
                    bar.update()
        except KeyboardInterrupt:
            pass
        except (MemoryError, OSError) as error:
            self._problems.append(f"the work stopped early: {_named(error)}")

    def save(self, writers: Writers, tally: Tally | None = None) -> None:
        """Write `out`. If that fails, other places and formats are tried: the result took long."""
        if self._out is None or (tally is not None and not tally.solved):
            return
        out = self._out if tally is None else _sparing(self._out, tally)
        spare = f"{out.stem[:100]}-rescued-{secrets.token_hex(3)}"
        folders = out.parent, Path(tempfile.gettempdir())
        endings = (ending for ending in writers if ending != ".csv")
        for path in out, *(at / (spare + ending) for ending in endings for at in folders):
            try:
                with replacing(path) as file:
                    writers.get(path.suffix.lower(), writers[".nc"])(file)
            except Exception as error:
                self._problems.append(f"{path} was not written: {_named(error)}")
            else:
                self.written = path
                return
        warn(*self._problems)
        raise OSError("the result could not be saved anywhere")

    def finish(self, tally: Tally, draw: Callable[[], object]) -> None:
        """Once no point is pending, draw the figure, and drop the checkpoint if all is saved."""
        if tally.solved and not tally.unfinished:
            try:
                if self._figure is not None:
                    draw()
            except (RefusalError, OSError) as error:
                self._problems.append(f"the figure was not saved: {error}")
            if self.checkpoint and not self._problems:
                self.checkpoint.unlink(missing_ok=True)

    def report(self, tally: Tally) -> int:
        """Say what became of the points, and return the exit status."""
        warn(*tally.warnings)
        if tally.failures:
            reasons = Counter(tally.failures).most_common(MAX_REASONS_SHOWN)
            lines = "".join(f"\n  {count} × {reason}" for reason, count in reasons)
            warn(f"{len(tally.failures)} of the points failed:{lines}")
        interrupted = bool(tally.unfinished) and not self._problems
        status = self.report_problems() or (0 if tally.solved else EXIT_FAILURE)
        if not tally.solved:
            unwritten = f", so {self._out} was not written" * (self._out is not None)
            print(f"No point was solved{unwritten}.", file=sys.stderr)
            return EXIT_INTERRUPTED if interrupted else status
        words = ["Interrupted." * interrupted, tally.mark]
        if self.written is not None:
            words.append(f"{self._out} is kept." * (interrupted and self.written != self._out))
            words.append(f"Wrote {tally.solved} of {tally.total} points to {self.written}")
        if self.checkpoint and self.checkpoint.exists():
            remark(f"The finished points are in {self.checkpoint}, where the next run finds them.")
        if any(words):
            print(*filter(None, words))
        return EXIT_INTERRUPTED if interrupted else status

    def report_problems(self) -> int:
        """Say what stopped the work or kept it from its file, and return the exit status."""
        warn(*self._problems)
        return EXIT_FAILURE if self._problems else 0


@contextlib.contextmanager
def stop_signals(heeded: bool) -> Iterator[None]:
    """Let Ctrl-C and SIGTERM both raise KeyboardInterrupt, or else let neither cost the result."""
    handler = signal.default_int_handler if heeded else signal.SIG_IGN
    before: dict[int, Any] = {}
    if threading.current_thread() is threading.main_thread():  # no other may set a handler
        before = {each: signal.signal(each, handler) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def _checkpoint_beside(path: Path) -> Path:
    """A name may have 255 bytes, and a letter takes up to four."""
    fits = len(os.fsencode(path.name)) < 240
    return path.with_name(f"{path.name if fits else path.name[-60:]}.checkpoint")


def _sparing(out: Path, tally: Tally) -> Path:
    """Unfinished work replaces no earlier file, which may hold more."""
    if not (tally.unfinished and out.is_file() and out.stat().st_size):
        return out
    first = out.with_name(tally.file_name(out.name))
    later = (first.with_stem(f"{first.stem}_{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([first], later) if not path.exists())


def _named(error: Exception) -> str:
    return str(error) if isinstance(error, OSError) else f"{type(error).__name__}: {error}"
