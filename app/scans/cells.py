"""A column of cells to a column of numbers, in one unit and one decimal convention."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from app.scans.column import ScanColumn, is_flag, magnitude_note, quoted
from app.scans.numbers import decimal_mark, evident_mark, is_number, straddles_thousand, value_of
from app.scans.quantities import TRUTHS, Quantity, quantity
from app.scans.units import conversion, unit_in
from physics.advice import Advice
from physics.arrays import Array

_PLAIN = re.compile(r"[+-]?\d{1,99}(?:\.\d*)?(?:[eE][+-]?\d\d?)?", re.ASCII)
# Typed beside a plain column, these describe the day and not the gas.
_ASIDE_UNITS = re.compile(r"[mu]?s|min|°.*|.?[WVAGT]|.?V/cm|.?Pa|dBm?")
_ASIDE_NAMES = re.compile(r"humid|\b(lab|room|ambient|rh)(\b|_)")


def bare_numbers(cells: list[str]) -> list[str]:
    return [cell if is_number(cell) else (quantity(cell) or Quantity("")).number for cell in cells]


def number_column(
    blank: ScanColumn, cells: list[str], decimal: str | None, elsewhere: str | None, separator: str
) -> ScanColumn:
    """`blank` with its values. `elsewhere` is the decimal mark that the whole file shows."""
    # Most columns are written by a program, and need none of the care below.
    if (decimal or elsewhere) == "point" and all(map(_PLAIN.fullmatch, cells)):
        return replace(blank, values=np.array(cells, dtype=float))
    parts = [quantity(cell) for cell in cells]
    numbers = [each.number for each in parts if each]
    mark = decimal or decimal_mark(numbers, elsewhere, separator)
    column = replace(blank, values=np.array([x.value(mark) if x else np.nan for x in parts]))
    if not all(is_number(cell) for cell, part in zip(cells, parts, strict=True) if part):
        column = _with_units_and_errors(column, [each or Quantity("") for each in parts], mark)
        if all(cell.lower() in TRUTHS for cell, part in zip(cells, parts, strict=True) if part):
            column = replace(column, is_aside=is_flag(column.name, column.values))
    grouped = ""
    if not (decimal or elsewhere or evident_mark(numbers)):
        grouped = next((each for each in numbers if "." in each or "," in each), "")
    # Spreadsheets that separate with semicolons are the ones that group with points.
    told = {"." if mark == "comma" else ",", *"." * bool(grouped and separator == ";")}
    shown = next((x for x in numbers if told & set(x) and np.isfinite(value_of(x, mark))), "")
    unread = [cell for cell, x in zip(cells, column.values, strict=True) if np.isnan(x)]
    typed = next((cell for cell in unread if re.match(r"=|[^#]*\d", cell)), "")
    notes = list(column.notes)
    if shown:
        text = f"Read {shown!r} in {blank.label!r} as {value_of(shown, mark):.10g}."
        notes.append(Advice("digit_grouping", [], text))
    if typed:
        text = f"In {blank.label!r}, could not read {quoted(typed)}."
        notes.append(Advice("unread_cell", [], text))
    straddles = bool(grouped) and straddles_thousand(numbers)
    return replace(column, notes=tuple(notes), grouped=grouped, straddles=straddles)


def _with_units_and_errors(column: ScanColumn, parts: list[Quantity], mark: str) -> ScanColumn:
    """In the unit of the header, or else of most cells. A cell of another kind has no value."""
    stated = unit_in(column.name)
    # In 14800 ± 2% the sign belongs to the error alone.
    if stated not in ("", "%") or np.any(column.values > 150):
        parts = [
            x._replace(unit="", error_unit="%") if x.error and x.unit == "%" else x for x in parts
        ]
    units = Counter(each.unit for each in parts if each.unit)
    commonest = units.most_common(1)[0][0] if units else ""
    # 14.8k is a pure number, except under a header that has said kilo already.
    target = "" if commonest in ("k", "M") else commonest
    if stated and (conversion(commonest, stated) or not target):
        target = stated
    factors, unit = [], target if stated or not target else next(iter(units))
    for each in parts:
        # Without a unit in the header, one that is typed once holds for the cells under it.
        unit = each.unit or (unit if target and not stated else target)
        is_prefix = unit in ("k", "M")
        factors.append(
            conversion(unit + target.lstrip("kM") * is_prefix, target) or np.nan if unit else 1.0
        )
    values = column.values * factors
    notes = [magnitude_note(column.label)] * any(each.is_magnitude for each in parts)
    if others := [unit for unit in units if conversion(unit, target) not in (None, 1)]:
        text = f"Converted part of {column.label!r} from {others[0]} to {target or 'numbers'}."
        notes.append(Advice("unit_converted", [], text))
    errors = _errors(parts, mark) * factors if any(x.error or x.digits for x in parts) else None
    is_aside = _ASIDE_UNITS.fullmatch(target) or _ASIDE_NAMES.search(column.lower_name)
    return replace(
        column,
        name=column.name if target == stated else f"{column.name} ({target})".strip(),
        values=values,
        errors=errors,
        notes=tuple(notes),
        is_aside=bool(is_aside) and errors is None and not stated,
    )


def _errors(parts: list[Quantity], mark: str) -> Array:
    def factor(each: Quantity) -> float:
        if each.error_unit == "%" != each.unit:
            return abs(each.value(mark)) / 100
        return conversion(each.error_unit or each.unit, each.unit) or np.nan

    return np.array([each.uncertainty(mark) * factor(each) for each in parts])
