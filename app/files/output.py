"""Writing a result to the file a user named, without losing the work or the old file."""

import contextlib
import io
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from physics.advice import RefusalError


class FileKind(NamedTuple):
    """What a flag writes. One kind of text may also go to a stream, or under a plain name."""

    endings: tuple[str, ...]
    advice: str
    is_text: bool = True


CSV = FileKind((".csv",), ".csv, since it is written as CSV")
TOML = FileKind((".toml",), ".toml, since it is written as TOML")
REPORT = FileKind((".html", ".htm", ".pdf"), ".html or .pdf")
PICTURE = FileKind((".pdf", ".svg", ".png"), ".pdf, .svg or .png", False)
DATASET = FileKind((".nc", ".nc4", ".netcdf", ".csv"), ".nc for NetCDF or .csv for CSV", False)
# These promise no format, so nobody is misled by them.
_PLAIN = ("", ".txt", ".dat", ".out", ".tmp")


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise OSError now, before long work, if `write_atomically` could not write to `path`."""
    target = Path(path)
    if target.is_dir():
        raise OSError(f"cannot write {target}: it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(f"cannot write {target}: it is read-only")
    if _is_stream(target):
        return
    if not target.resolve().parent.is_dir():
        raise OSError(f"cannot write {target}: the folder {target.parent} does not exist")
    scratch = _scratch_beside(target.resolve())
    try:
        scratch.touch(exist_ok=False)
    except OSError as error:
        raise OSError(f"cannot write {target}: {error.strerror}") from None
    scratch.unlink()


def check_output(flag: str, path: Path | None, kind: FileKind, *others: Path | None) -> None:
    """An output that is wanted must be writable, end as its `kind` does, and spare `others`."""
    if path is None:
        return
    for other in filter(None, others):
        exist = path.exists() and other.exists()
        if path.samefile(other) if exist else path.resolve() == other.resolve():
            text = f"{flag} {path} would overwrite {other}: choose another name"
            raise RefusalError("would_overwrite", [], text)
    check_writable(path)
    # The "45" of width_0.45 is no ending.
    ending = path.suffix.lower() if path.suffix[1:2].isalpha() else ""
    if ending not in kind.endings and not (kind.is_text and (ending in _PLAIN or _is_stream(path))):
        raise RefusalError("unknown_ending", [], f"{flag} must end in {kind.advice}, got {path}")


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Text is written as UTF-8."""
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A file to write and seek in, whose content replaces that of `path` whole or not at all."""
    check_writable(path)
    if _is_stream(Path(path)):
        with io.BytesIO() as buffer:
            yield buffer
            Path(path).write_bytes(buffer.getvalue())
        return
    target = Path(path).resolve()
    scratch = _scratch_beside(target)
    try:
        with scratch.open("w+b") as file:
            yield file
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        scratch.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


def _scratch_beside(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(8)}.part")
