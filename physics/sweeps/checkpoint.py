"""The finished points of long work in a file, from which a later run goes on.

The first line is JSON with the settings and a digest of the solvers. Each further line is one
point, wrapped by zlib for its checksum. A line that a kill or a full disk has torn fails that, and
its point is solved again.
"""

import base64
import contextlib
import hashlib
import io
import json
import logging
import os
import pickle
import sys
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from physics.advice import RefusalError
from physics.validation import check_type

PathName = str | os.PathLike[str]

_FORMAT_VERSION = 1
_KEY = "polar_excitons_checkpoint"
_START = f'{{"{_KEY}": '.encode()
_LONGEST_LINE = 200_000_000
# All that a point is made of. A file from elsewhere can therefore run no code.
_PARTS = {
    "physics.sweeps.point": ("Point", "Line"),
    "physics.lab.design.survey": ("Outcome",),
    "physics.advice": ("Advice",),
    "numpy": ("dtype", "ndarray"),
    "numpy._core.multiarray": ("scalar", "_reconstruct"),
    "numpy._core.numeric": ("_frombuffer",),
}
_log = logging.getLogger(__name__)


class Checkpoint:
    """Opens the file, or makes it. One that holds anything but this work is refused untouched."""

    def __init__(self, path: PathName, settings: Mapping[str, object]) -> None:
        check_type("checkpoint", path, str | os.PathLike, "the name of a file")
        self._path = os.path.abspath(path)
        if os.path.exists(path) and not os.path.isfile(path):
            raise _foreign(path)
        header = {_KEY: _FORMAT_VERSION, "settings": settings, "solvers": _solvers()}
        self._header = json.dumps(header).encode()
        self._file: IO[bytes] = open(path, "a+b", buffering=0)  # noqa: SIM115
        self._writable = True
        try:
            _lock(self._file, path)
            self._check(path)
        except BaseException:
            self._file.close()
            raise

    def saved(self) -> Iterator[tuple[int, Any]]:
        """Yield the index and the result of each whole point, one at a time."""
        with self._lines() as lines:
            lines.readline()
            for line in lines:
                try:
                    point = _Reader(io.BytesIO(zlib.decompress(base64.b64decode(line)))).load()
                except (ValueError, zlib.error, pickle.UnpicklingError):
                    continue
                yield point

    def add(self, index: int, result: object) -> None:
        """A disk that fails ends the saving, but not the work."""
        if not self._writable:
            return
        line = base64.b64encode(zlib.compress(pickle.dumps((index, result), protocol=5), 0))
        try:
            # The break comes first, so that no point continues a torn line.
            self._file.write(self._header * self._is_empty() + b"\n" + line)
        except OSError as error:
            self._writable = False
            _log.warning("No more points can be kept in %s: %s", self._path, error.strerror)

    def close(self) -> None:
        """A file without a point is not left behind."""
        with contextlib.suppress(OSError):
            is_empty = self._is_empty()
            self._file.close()
            if is_empty:
                os.remove(self._path)

    def _is_empty(self) -> bool:
        return not os.fstat(self._file.fileno()).st_size

    def _lines(self) -> IO[bytes]:
        self._file.seek(0)
        return open(self._file.fileno(), "rb", closefd=False)

    def _check(self, path: PathName) -> None:
        with self._lines() as lines:
            first = lines.readline(_LONGEST_LINE)
        if not _START.startswith(first[: len(_START)]):
            raise _foreign(path)
        if not first.endswith(b"\n"):  # it was stopped before its first point was written
            self._file.truncate(0)
            return
        try:
            header = json.loads(first)
            version, before = header[_KEY], dict(header["settings"])
        except (ValueError, KeyError, TypeError):
            raise _foreign(path) from None
        if version != _FORMAT_VERSION:
            raise _foreign(path)
        own = json.loads(self._header)
        now = own["settings"]
        if names := [name for name in {**now, **before} if now.get(name) != before.get(name)]:
            changes = "; ".join(_change(name, before.get(name), now.get(name)) for name in names)
            raise RefusalError(
                "other_settings",
                names,
                f"{path} holds the points of other settings: {changes}. Go back to those settings "
                "to finish that work. Otherwise choose another file name, or delete this file",
            )
        if "solvers" not in header:
            _log.warning("%s names no version, so its points may differ from the new ones.", path)
        elif header["solvers"] != own["solvers"]:
            text = (
                f"{path} holds the points of another version of polar-excitons, whose numbers may "
                "differ. Finish that work with that version. Otherwise choose another file name, "
                "or delete this file"
            )
            raise RefusalError("other_version", ["checkpoint"], text)


class _Reader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if name not in _PARTS.get(module, ()):
            raise pickle.UnpicklingError(f"{module}.{name} is no part of a point")
        return super().find_class(module, name)


def _solvers() -> str:
    """A digest of the source of `physics`, which can change under one version number."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256("".join(each.read_text("utf-8") for each in files).encode()).hexdigest()


def _lock(file: IO[bytes], path: PathName) -> None:
    """The lock ends with the process, however that ends. Some file systems have none."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            text = f"{path} is in use by another run: wait for it, or choose another file name"
            raise RefusalError("in_use", ["checkpoint"], text) from None
        except OSError:
            pass


def _foreign(path: PathName) -> RefusalError:
    text = f"{path} is not a checkpoint that this version can read: move it, or choose another name"
    return RefusalError("not_a_checkpoint", ["checkpoint"], text)


def _change(name: str, before: object, now: object) -> str:
    if isinstance(before, list) and isinstance(now, list) and len(before) == len(now) > 4:
        at = next(index for index, value in enumerate(now) if value != before[index])
        return f"value {at + 1} of `{name}` was {before[at]} and is {now[at]}"
    return f"`{name}` was {_brief(before)} and is {_brief(now)}"


def _brief(value: object) -> str:
    if isinstance(value, list) and len(value) > 4:
        return f"{len(value)} values from {value[0]} to {value[-1]}"
    return "not given" if value is None else str(value)
