"""Named arrays to a table: those of one length belong together, unless their names repeat."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.scans.choices import AmbiguousScanError, Choices
from app.scans.column import ScanColumn, is_flag, labels, magnitude_note, quoted, text_column
from app.scans.columns import names_frequency
from app.scans.lengths import with_one_length
from app.scans.limits import MIN_SHOTS, check_size_of_table
from app.scans.matrices import as_vectors
from app.scans.named_arrays import Arrays, Path, Table, joined
from app.scans.shots import Shots
from app.scans.steps import is_scanned
from physics.advice import Advice, RefusalError


def shots_of_arrays(arrays: Arrays, choices: Choices) -> Shots:
    arrays.take_units_from_words()
    tables = _tables(with_one_length(as_vectors(arrays), arrays, choices.signal))
    if not tables:
        raise _no_table(arrays)
    name = _choose(tables, choices)
    table = tables[name]
    length = len(next(iter(table.values())))
    check_size_of_table(length, len(table))
    names = _names(list(table))
    blanks = [
        ScanColumn(at + 1, names[at], label, np.empty(0), aliases=arrays.aliases.get(path, ()))
        for at, (label, path) in enumerate(zip(labels(names), table, strict=True))
    ]
    columns = [
        _filled(x, table[at], arrays.notes.get(at)) for x, at in zip(blanks, table, strict=True)
    ]
    columns = [each for each in columns if each.finite.size]
    frequencies = arrays.frequencies()
    # The columns of a matrix that fits no list of frequencies are signals, all of them.
    is_apart = frequencies and not frequencies.keys() & table.keys() and not choices.frequency
    if len(columns) < 2 or (is_apart and not any(is_scanned(each.finite) for each in columns)):
        raise _no_table(arrays)
    notes = [Advice("table_chosen", [], f"Of {len(tables)} tables, read {name!r}.")] * (
        len(tables) > 1
    )
    if left_out := "; ".join(arrays.left_out[:3]):
        notes.append(Advice("left_out", [], f"Not read: {left_out}."))
    groups = {path[:-1] for path in table}
    texts = [
        text_column(0, str(path[-1]), str(path[-1]), cells)
        for path, cells in arrays.texts.items()
        if path and len(cells) == length and (path[:-1] in groups or len(tables) == 1)
    ]
    return Shots(columns, list(range(1, length + 1)), "entry", notes=tuple(notes), texts=texts)


def _filled(blank: ScanColumn, values: NDArray[Any], note: Advice | None) -> ScanColumn:
    is_complex, notes = bool(np.any(np.nan_to_num(values.imag))), [note] if note else []
    numbers = (np.abs(values) if is_complex else values.real).astype(float)
    return replace(
        blank,
        values=np.where(np.isfinite(numbers), numbers, np.nan),
        notes=(*notes, *[magnitude_note(blank.label)] * is_complex),
        is_aside=values.dtype.kind == "b" and is_flag(blank.name, numbers),
    )


def _no_table(arrays: Arrays) -> RefusalError:
    shapes = [
        f"{joined(path)[:80] or 'the array'} has {' × '.join(map(str, values.shape))} entries"
        for path, values in list(arrays.found.items())[:4]
    ]
    texts = [
        f"{joined(path)[:80]} holds text such as {quoted(cells[0])}"
        for path, cells in arrays.texts.items()
        if len(cells) >= MIN_SHOTS
    ]
    found = "; ".join(arrays.left_out[:2] or texts[:2] or shapes)
    return RefusalError(
        "no_table",
        [],
        "the file has no table of numbers: it needs two lists of one length or a matrix, "
        "with one entry for each shot" + f" ({found})" * bool(found),
    )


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
            name = joined(at)
            tables[name if name and name not in tables else f"{name} {length} rows".strip()] = table
    return tables


def _choose(tables: dict[str, Table], choices: Choices) -> str:
    sheet = choices.sheet
    if sheet is not None:
        wanted = "/" + sheet.strip("/")
        matches = [name for name in tables if f"/{name}".endswith(wanted)]
        if sheet not in tables and len(matches) != 1:
            raise AmbiguousScanError(f"there is no table {sheet!r}", "sheet", tuple(tables))
        return sheet if sheet in tables else matches[0]
    long = [name for name, table in tables.items() if len(next(iter(table.values()))) >= MIN_SHOTS]
    named = [name for name in long if any(map(names_frequency, _names(list(tables[name]))))]
    # Two matrices of repeats are two tables, and the signal may name one.
    asked = [name for name in long if f"/{name}".endswith(f"/{choices.signal}")]
    plausible = asked or named or long or list(tables)
    if len(plausible) > 1:
        raise AmbiguousScanError("the file holds several tables", "sheet", tuple(long or tables))
    return plausible[0]


def _names(paths: list[Path]) -> list[str]:
    """The paths without the groups that they all share. A lone matrix has no names."""
    shared = 0
    while all(len(path) > shared + 1 and path[shared] == paths[0][shared] for path in paths):
        shared += 1
    rests = [path[shared:] for path in paths]
    return ["" if len(rest) == 1 and isinstance(rest[0], int) else joined(rest) for rest in rests]
