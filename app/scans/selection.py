"""The rows in which a column has a value, as `Choices.where` names them."""

import numpy as np

from app.scans.choices import AmbiguousScanError
from app.scans.column import ScanColumn
from app.scans.columns import named_column
from app.scans.numbers import value_of
from app.scans.shots import Shots
from physics.arrays import Mask

ALL = "all"
_AND = " & "
_MAX_OPTIONS = 200


def conditions(where: str | None) -> list[str]:
    return [each.strip() for each in (where or "").split(_AND) if each.strip()]


def selected(shots: Shots, where: str | None) -> Shots:
    met: list[str] = []
    for condition in conditions(where):
        if condition.lower() != ALL:
            shots = shots.taken(_rows(shots, condition, met))
            met.append(condition)
    return shots


def values_of(column: ScanColumn) -> dict[str, float]:
    """The distinct values, each under the way that it is written."""
    values = np.unique(column.finite)
    return {column.words[int(x)] if column.words else f"{x:.12g}": float(x) for x in values}


def options(column: ScanColumn, met: list[str]) -> tuple[str, ...]:
    """Answers that add a value of `column` to the conditions already met."""
    added = [f"{column.label}={value}" for value in list(values_of(column))[:_MAX_OPTIONS]]
    return tuple(_AND.join([*met, each]) for each in [*added, ALL])


def _rows(shots: Shots, condition: str, met: list[str]) -> Mask:
    columns = shots.columns + shots.texts
    # A label or a value may hold an equals sign of its own.
    labelled = [each.label for each in columns if condition.startswith(f"{each.label}=")]
    name = labelled[0] if labelled else condition.partition("=")[0]
    wanted = condition[len(name) + 1 :].strip()
    try:
        column = named_column(columns, name.strip(), "where")
    except AmbiguousScanError:
        fewest = min(columns, key=lambda each: (np.unique(each.finite).size - 2) % 10**9)
        reason = f"{condition[:80]!r} does not name one column and a value"
        raise AmbiguousScanError(reason, "where", options(fewest, met)) from None
    value = values_of(column).get(wanted, np.nan if column.words else value_of(wanted, "point"))
    rows = np.isclose(column.values, value, rtol=1e-11, atol=0)
    if not rows.any():
        reason = f"no row has {wanted[:80]!r} in {column.label!r}"
        raise AmbiguousScanError(reason, "where", options(column, met))
    return rows
