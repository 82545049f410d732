"""Users' files: read within a size limit, and decoded whatever they were saved as."""

import codecs
from pathlib import Path

from charset_normalizer import from_bytes

from physics.advice import refusal

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]


def read_limited(path: Path, limit: int) -> bytes:
    """Return the file's bytes, stopping one past `limit` so that `check_size` can refuse it."""
    with path.open("rb") as file:
        return file.read(limit + 1)


def check_size(data: bytes, limit: int) -> None:
    """Refuse `data` if it is empty or longer than `limit` bytes."""
    if len(data) > limit:
        raise refusal("file_too_large", f"the file is larger than the limit of {limit / 1e6:g} MB")
    if not data:
        raise refusal("empty_file", "the file is empty")


def decode(data: bytes) -> str:
    """Return the text with plain line ends. Code pages differ only in names, never in numbers."""
    text = _decoded(data).replace("\r\n", "\n").replace("\r", "\n")
    # DOS ends a file with Ctrl-Z, and an interrupted write can leave it padded with NULs.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise refusal("not_text", "the file is not text")
    return text


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    sample = data[:4096]
    # Without a mark, UTF-16 shows in the zero byte of each digit.
    for zeros, others, encoding in (1, 0, "utf-16-le"), (0, 1, "utf-16-be"):
        if sample[zeros::2].count(0) > len(sample) / 4 > 10 * sample[others::2].count(0):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode(_code_page(sample), errors="replace")


def _code_page(sample: bytes) -> str:
    # A stray µ or ä is too little for a detector, and is Western in practice.
    foreign = bytes(byte > 127 for byte in sample)
    if b"\x01\x01\x01" not in foreign:
        return "cp1252"
    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(lines, cp_isolation=_CODE_PAGES).best()
    return "cp1252" if best is None else best.encoding
