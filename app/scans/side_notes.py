"""Notes that stand beside a table, past an empty column."""

from collections import Counter
from dataclasses import replace
from itertools import compress, count, groupby

from app.scans.limits import MIN_SHOTS
from app.scans.text_rows import Row, filled


def without_side_notes(rows: list[Row]) -> list[Row]:
    if not any("" in row.cells for row in rows):
        return rows
    shots = [row for row in rows if not row.comment and len(row.numbers) > 1]
    used = Counter(at for row in shots for at in compress(count(), row.cells))
    numbers = Counter(at for row in shots for at in row.numbers)
    notes: set[int] = set()
    for is_used, group in groupby(range(max(used, default=0) + 1), used.__contains__):
        columns = list(group)
        longest = max(used[at] for at in columns)
        # Settings have their names beside them, and a second, shorter table has not.
        is_table = longest >= MIN_SHOTS and all(numbers[at] == used[at] for at in columns)
        if is_used and longest < 0.8 * len(shots) and not is_table:
            notes.update(columns)
    if not notes or len(numbers.keys() - notes) < 2:
        return rows
    cleared = [
        replace(row, cells=filled([cell * (at not in notes) for at, cell in enumerate(row.cells)]))
        for row in rows
    ]
    return [row for row in cleared if row.cells]
