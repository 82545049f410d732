"""Vectors that a stopped run left longer or shorter than its list of frequencies."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.scans.limits import MIN_SHOTS
from app.scans.named_arrays import Arrays, Path, Table, joined
from physics.advice import Advice


def with_one_length(vectors: Table, arrays: Arrays, signal: str | None) -> Table:
    """Cut or pad those that plainly belong to a frequency, and name the others as not read."""
    frequencies, result = arrays.frequencies(), dict(vectors)
    lengths = {len(values) for values in frequencies.values()}
    measured = [path for path, values in vectors.items() if _is_measured(values)]
    complete = {len(vectors[path]) for path in measured if path not in frequencies}
    by_group = {path[:-1]: path for path in reversed(frequencies)}
    for path in measured:
        frequency = by_group.get(path[:-1]) or (
            next(iter(frequencies)) if len(lengths) == 1 else ()
        )
        have = len(vectors[path])
        if not frequency or have in lengths or path not in arrays.found or path in frequencies:
            continue
        need = len(frequencies[frequency])
        counts = f"has {have} entries, where {joined(frequency[-1:])[:80]} has {need}"
        # Beside a whole signal, a far shorter list is more likely to be something else.
        is_wanted = need not in complete or have > 0.6 * need or signal == joined(path[-1:])
        if (have < need and is_wanted) or have == need + 1 or _are_channels(path, frequency):
            values = vectors[path][:need]
            result[path] = np.pad(values + 0.0, (0, need - len(values)), constant_values=np.nan)
            text = f"{joined(path[-1:])[:80]} {counts}. Took the first {len(values)} of each."
            arrays.notes[path] = Advice("run_stopped", [], f"The list {text}")
        elif need not in complete or path[:-1] == frequency[:-1]:
            arrays.leave_out(path, counts)
    return result


def _is_measured(values: NDArray[Any]) -> bool:
    """A clock, a counter or a constant never falls."""
    finite = np.asarray(values[np.isfinite(values)].real, dtype=float)
    return finite.size >= MIN_SHOTS and bool(np.any(finite[1:] < finite[:-1]))


def _are_channels(*paths: Path) -> bool:
    """ndscan writes each channel of a point, and then its axes, to lists of their own."""
    return all("points." in joined(path) for path in paths)
