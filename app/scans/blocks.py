"""A table that goes on under a new title or header, as when two files are pasted together."""

import re
from dataclasses import replace

from app.scans.column import ScanColumn, text_column
from app.scans.columns import names_frequency
from app.scans.quantities import is_quantity
from app.scans.text_rows import Row
from app.scans.units import UNIT, conversion, frequency_unit, unit_in, without_unit


def joined_blocks(rows: list[Row], names: list[str]) -> tuple[list[Row], list[ScanColumn]]:
    """The rows as under the first header, and columns that tell the blocks and the headers apart.

    A number under another unit is given that unit, as if it had been typed in its cell.
    """
    body: list[Row] = []
    blocks, headers, titles = [], [], []
    block, header, is_interrupted = 1, names, False
    order, units = list(range(len(names))), [""] * len(names)
    for row in rows:
        is_text = row.comment or not row.numbers
        if is_text and (again := _repeated_header(row, names)):
            order = _order(again, names) or list(range(len(names)))
            units = [_changed_unit(again[at], name) for at, name in zip(order, names, strict=True)]
            header, is_interrupted = names if _order(again, names) else again, True
            continue
        if row.comment or (row.cells[0][:1].isalpha() and len(row.numbers) < 2):
            titles.append(row.text.strip(" ,;\t") or " ".join(row.cells))
            is_interrupted = True
        else:
            block, is_interrupted = block + is_interrupted, False
        if not row.comment:
            is_changed = any(units) or order != sorted(order)
            body.append(_rewritten(row, order, units) if is_changed else row)
            blocks.append("" if is_interrupted else str(block))
            headers.append(", ".join(header) if header is not names else "first")
    numbered = tuple(title[:80] for title in titles if re.search(r"\d", title))[:1]
    return body, [
        replace(text_column(0, "block", "block", blocks), aliases=numbered),
        text_column(0, "header", "header", headers),
    ]


def _repeated_header(row: Row, names: list[str]) -> list[str]:
    for cells in row.splittings():
        if len(cells) != len(names) or not any(map(names_frequency, cells)):
            continue
        if all(re.fullmatch(rf"[(\[]?(?:{UNIT})?[)\]]?", cell) for cell in cells):
            pairs = zip(names, cells, strict=True)
            return [f"{without_unit(name)} ({unit.strip('()[]')})" for name, unit in pairs]
        # A remark may have as many words as the table has columns.
        is_header = not row.comment and any(map(frequency_unit, cells)) and len(row.cells) > 1
        if any(names) and (_order(cells, names) or is_header):
            return cells
    return []


def _order(again: list[str], names: list[str]) -> list[int]:
    """Where each of the first header's columns stands, or nothing if the headers differ."""
    new, old = (list(map(without_unit, each)) for each in (again, names))
    if sorted(new) != sorted(old):
        return []
    order = list(range(len(old))) if new == old else [new.index(name) for name in old]
    units = [(unit_in(again[at]), unit_in(name)) for at, name in zip(order, names, strict=True)]
    return order if all(conversion(*pair) for pair in units if all(pair)) else []


def _changed_unit(name: str, first_name: str) -> str:
    unit, first = unit_in(name), unit_in(first_name)
    return unit if unit and first and conversion(unit, first) not in (None, 1) else ""


def _rewritten(row: Row, order: list[int], units: list[str]) -> Row:
    cells = row.cells + [""] * (len(order) - len(row.cells))
    moved = [
        f"{cells[at]} {unit}" if unit and is_quantity(f"{cells[at]} {unit}") else cells[at]
        for at, unit in zip(order, units, strict=True)
    ]
    return replace(row, cells=moved + cells[len(order) :])
