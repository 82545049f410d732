"""The sizes that a scan file may have, whatever its format."""

import zipfile

from physics.advice import RefusalError
from physics.lab.fitting.scan import MAX_SHOTS

MAX_BYTES = 10_000_000
MAX_UNPACKED_BYTES = 50_000_000
MAX_COLUMNS = 1000
# Vectors and columns of matrices, in all the tables of a file.
MAX_ARRAYS = 20_000
# As many as the largest text file can hold.
MAX_CELLS = MAX_BYTES // 2
# Titles, settings, headers and footers, which are not shots.
OTHER_ROWS = 1000
# A fit needs six frequencies, so a shorter list is a setting and not a scan.
MIN_SHOTS = 6


class LimitError(RefusalError):
    """The file is sound, but too large. `excess` says how, and lacks only a subject."""

    def __init__(self, excess: str) -> None:
        super().__init__("file_too_large", [], f"the file {excess}")
        self.excess = excess


def check_size_of_table(rows: int = 0, columns: int = 0) -> None:
    for count, limit, things in (
        (rows, MAX_SHOTS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            shown = f"{limit:,}" if limit > 9999 else limit
            raise LimitError(f"has more than the limit of {shown} {things}")


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(f"unpacks to over the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")


def check_archive(archive: zipfile.ZipFile) -> None:
    """zipfile stops a deflated member at its declared size, but not one packed in another way."""
    members = archive.infolist()
    check_unpacked(sum(member.file_size for member in members))
    if any(
        each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in members
    ):
        raise ValueError("it is compressed in an unusual way")
