"""Named arrays to a table: those of one length belong together, unless their names repeat."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.scans.choices import AmbiguousScanError
from app.scans.column import ScanColumn, labels
from app.scans.columns import names_frequency
from app.scans.limits import MAX_ARRAYS, MAX_COLUMNS, MIN_SHOTS, LimitError, check_size_of_table
from app.scans.shots import Shots
from physics.advice import RefusalError

# The groups that an array lies in, and then its name. A column of a matrix ends in its number.
Path = tuple[str | int, ...]
Table = dict[Path, NDArray[Any]]


@dataclass
class Arrays:
    """The vectors and matrices of real numbers in a file, and a phrase for each thing left out."""

    found: Table = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)

    def add(self, path: Path, values: NDArray[Any], unit: str = "") -> None:
        """Keep `values` if they could be part of a table. A record array gives each field."""
        for name in values.dtype.names or ():
            self.add((*path, name), values[name])
        values = np.squeeze(values)
        if values.dtype.kind in "fiu" and values.ndim in (1, 2) and values.size:
            self.found[(*path[:-1], f"{path[-1]} ({unit})") if unit else path] = values
        _check_count(self.found)

    def leave_out(self, path: Path, reason: str) -> None:
        self.left_out.append(f"{_joined(path)[:80] or 'the array'} {reason}")


def shots_of_arrays(arrays: Arrays, sheet: str | None) -> Shots:
    tables = _tables(_vectors(arrays.found))
    left_out = "; ".join(arrays.left_out[:3])
    if not tables:
        raise RefusalError(
            "no_table",
            [],
            "the file has no table of numbers: it needs two lists of one length or a matrix, "
            "with one entry for each shot" + f" (not read: {left_out})" * bool(left_out),
        )
    name = _choose(tables, sheet)
    table = tables[name]
    length = len(next(iter(table.values())))
    check_size_of_table(length, len(table))
    names = _names(list(table))
    columns = [
        ScanColumn(
            at + 1, names[at], label, np.where(np.isfinite(values), values, np.nan).astype(float)
        )
        for at, (label, values) in enumerate(zip(labels(names), table.values(), strict=True))
    ]
    columns = [each for each in columns if each.finite.size]
    if len(columns) < 2:
        raise RefusalError("no_table", [], "the file has fewer than two lists that hold numbers")
    notes = [f"Of {len(tables)} tables, read {name!r}."] * (len(tables) > 1)
    notes += [f"Not read: {left_out}."] * bool(left_out)
    places = list(range(1, length + 1))
    return Shots(columns, places, "entry", notes={0: " ".join(notes)} if notes else {})


def _check_count(arrays: Table) -> None:
    if len(arrays) > MAX_ARRAYS:
        raise LimitError(f"has more than the limit of {MAX_ARRAYS:,} lists of numbers")


def _vectors(found: Table) -> Table:
    """Split each matrix along the side that a vector shares, or else along its longer side."""
    lengths = {len(values) for values in found.values() if values.ndim == 1}
    # A matrix of frequencies beside one of signals has a shot in each cell.
    kinds = {(values.shape, names_frequency(_joined(path[-1:]))) for path, values in found.items()}
    vectors: Table = {}
    for path, values in found.items():
        if values.ndim == 1 or kinds >= {(values.shape, True), (values.shape, False)}:
            vectors[path] = values.ravel()
            continue
        length = max(values.shape, key=lambda side: (side in lengths and side >= MIN_SHOTS, side))
        columns = values.T if len(values) == length else values
        vectors |= {(*path, at + 1): each for at, each in enumerate(columns[: MAX_COLUMNS + 1])}
        _check_count(vectors)
    return vectors


def _tables(vectors: Table) -> dict[str, Table]:
    by_length: dict[int, dict[Path, Table]] = defaultdict(lambda: defaultdict(dict))
    for path, values in vectors.items():
        by_length[len(values)][path[:-1]][path] = values
    tables: dict[str, Table] = {}
    for length, groups in by_length.items():
        uses = Counter(path[-1] for group in groups.values() if len(group) > 1 for path in group)
        rivals = {
            at
            for at, group in groups.items()
            if len(group) > 1 and any(uses[path[-1]] > 1 for path in group)
        }
        shared = {path: v for at in groups if at not in rivals for path, v in groups[at].items()}
        check_size_of_table(columns=len(shared) if rivals else 0)
        parts = {at: shared | groups[at] for at in groups if at in rivals}
        if not parts and len(shared) > 1:
            parts = {next(iter(groups)) if len(groups) == 1 else (): shared}
        for at, table in parts.items():
            name = _joined(at)
            tables[name if name and name not in tables else f"{name} {length} rows".strip()] = table
    return tables


def _choose(tables: dict[str, Table], sheet: str | None) -> str:
    if sheet is not None:
        wanted = "/" + sheet.strip("/")
        matches = [name for name in tables if f"/{name}".endswith(wanted)]
        if sheet not in tables and len(matches) != 1:
            raise AmbiguousScanError(f"there is no table {sheet!r}", "sheet", tuple(tables))
        return sheet if sheet in tables else matches[0]
    long = [name for name, table in tables.items() if len(next(iter(table.values()))) >= MIN_SHOTS]
    named = [name for name in long if any(map(names_frequency, _names(list(tables[name]))))]
    plausible = named or long or list(tables)
    if len(plausible) > 1:
        raise AmbiguousScanError("the file holds several tables", "sheet", tuple(long or tables))
    return plausible[0]


def _names(paths: list[Path]) -> list[str]:
    """The paths without the groups that they all share. A lone matrix has no names."""
    shared = 0
    while all(len(path) > shared + 1 and path[shared] == paths[0][shared] for path in paths):
        shared += 1
    rests = [path[shared:] for path in paths]
    return ["" if len(rest) == 1 and isinstance(rest[0], int) else _joined(rest) for rest in rests]


def _joined(path: Path) -> str:
    return "/".join(map(str, path))
