"""Rows that sum up the shots, such as an average under the table."""

import re
from itertools import islice, takewhile

import numpy as np

from app.scans.column import ScanColumn
from app.scans.limits import MIN_SHOTS
from app.scans.quantities import is_quantity
from app.scans.text_rows import Row
from physics.arrays import Array, Mask

_STATISTIC = re.compile(
    r"(?i)(?:grand |sub)?(?:average|avg|mean|median|st\.? ?d(?:ev)?|sd|sem|rms|variance|standard"
    r"|sum|total|mittel(?:wert)?|durchschnitt|summe|gesamt|stabw|standardabweichung|moyenne"
    r"|écart.type|media|promedio|平均值?)[\s._]*(?:dev(?:iation)?|err(?:or)?|value|\(.*\))?[\s.:=]*"
)
# These are also remarks on a shot, so they count only next to a statistic.
_EXTREMES = re.compile(r"(?i)(?:count|min(?:imum)?|max(?:imum)?|sigma|σ|[257][05]%)[.:]?")
_MAX_STATISTICS = 8
_MAX_COMPARED = 20


def summary_rows(rows: list[Row], columns: list[ScanColumn]) -> Mask:
    """Those that are named for a statistic, and those at the end that equal one."""
    values = np.column_stack([each.values for each in columns])
    has_numbers = np.isfinite(values).sum(axis=1) >= 2
    summaries = _named(rows) & has_numbers
    shots = np.flatnonzero(has_numbers & ~summaries)
    for first in range(max(shots.size - _MAX_STATISTICS, MIN_SHOTS), shots.size):
        above = values[shots[:first]]
        if all(_equals_statistic(values[at], above) for at in shots[first:]):
            summaries[shots[first:]] = True
            break
    return np.asarray(summaries)


def _named(rows: list[Row]) -> Mask:
    """A name stands left of the numbers, except under the table."""
    openings = [next(filter(None, row.cells), "") for row in rows]
    named = np.array([bool(_STATISTIC.fullmatch(cell)) for cell in openings])
    closing = list(takewhile(lambda row: any(map(_STATISTIC.fullmatch, row.cells)), reversed(rows)))
    named[len(rows) - len(closing) :] = True
    for at in np.flatnonzero(named).tolist():
        for step in -1, 1:
            near = at + step
            while 0 <= near < len(rows) and not named[near] and _EXTREMES.fullmatch(openings[near]):
                named[near], near = True, near + step
    # In a column that counts the shots, any word under the last of them names something else.
    counted = [at for at, cell in enumerate(openings) if cell.isdigit()]
    if len(counted) > 0.7 * len(rows) and len(set(openings)) > 0.7 * len(rows):
        for at in range(counted[-1] + 1, len(rows)):
            named[at] |= not is_quantity(openings[at])
    return named if named.mean() < 0.5 else np.zeros_like(named)


def _equals_statistic(row: Array, above: Array) -> bool:
    """Whether the row is the mean, deviation or sum of every varying column that it fills."""
    pairs = islice(zip(row, above.T, strict=True), _MAX_COMPARED)
    columns = [(x, each[np.isfinite(each)]) for x, each in pairs]
    filled = [(x, y) for x, y in columns if np.isfinite(x) and y.size > 1 and np.ptp(y) > 0]
    with np.errstate(over="ignore", invalid="ignore"):
        return len(filled) >= 2 and any(
            all(abs(x - statistic(y)) <= 0.03 * y.std() for x, y in filled)
            for statistic in (np.mean, np.sum, np.std, lambda y: y.std(ddof=1))
        )
