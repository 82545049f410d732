"""Writing a result to the file a user named, without losing the work or the old file."""

import os
import secrets
import shutil
from pathlib import Path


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


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file whole or not at all. Text is written as UTF-8."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    if _is_stream(Path(path)):
        Path(path).write_bytes(data)
        return
    target = Path(path).resolve()
    scratch = _scratch_beside(target)
    try:
        scratch.write_bytes(data)
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from None
    finally:
        scratch.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


def _scratch_beside(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(8)}.part")
