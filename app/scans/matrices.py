"""Matrices to vectors: which side runs along the scan, and what the other side stands for."""

from itertools import islice, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.scans.columns import names_frequency
from app.scans.limits import MAX_COLUMNS, MIN_SHOTS
from app.scans.named_arrays import Arrays, Path, Table, check_count, joined
from app.scans.second_setting import names_repeats, names_setting
from app.scans.steps import is_counter


def as_vectors(arrays: Arrays) -> Table:
    """Split each matrix along the side that a vector shares, or else along its longer side."""
    found, frequencies = arrays.found, arrays.frequencies()
    lengths = {len(values) for values in found.values() if values.ndim == 1}
    scanned = {len(values) for values in frequencies.values()}
    # A matrix of frequencies beside one of signals has a shot in each cell.
    kinds = {(values.shape, names_frequency(joined(path[-1:]))) for path, values in found.items()}
    # Beside any other signal, an array with three sides is a stack of images.
    has_signal = any(
        values.ndim < 3 and scanned & {*values.shape} and path not in frequencies
        for path, values in found.items()
    )
    vectors: Table = {}
    for path, values in found.items():
        if values.ndim == 1 or kinds >= {(values.shape, True), (values.shape, False)}:
            vectors[path] = values.ravel()
        elif scanned & {*values.shape} and (values.ndim == 2 or not has_signal):
            vectors |= _along_scan(arrays, path, frequencies)
        elif values.ndim == 2:
            length = max(values.shape, key=lambda x: (x in lengths and x >= MIN_SHOTS, x))
            columns = values.T if len(values) == length else values
            vectors |= {(*path, at + 1): x for at, x in enumerate(columns[: MAX_COLUMNS + 1])}
        check_count(vectors)
    return vectors


def _along_scan(arrays: Arrays, path: Path, frequencies: Table) -> Table:
    values = arrays.found[path]
    axes = arrays.axes.get(path) or [()] * values.ndim
    scanned = {len(each) for each in frequencies.values()}
    sides = [at for at, axis in enumerate(axes) if axis in frequencies]
    sides = sides or [at for at, side in enumerate(values.shape) if side in scanned]
    scan = max(sides, key=lambda at: _spread(values, at)) if len(sides) > 1 else sides[0]
    names = {
        at: _names_along(arrays, axes[at], side, frequencies, side != values.shape[scan])
        for at, side in enumerate(values.shape)
        if at != scan
    }
    # Repeats go last, so that those of one setting are named alike.
    order = sorted(names, key=lambda at: isinstance(names[at][0], int))
    rows = values.transpose([*order, scan]).reshape(-1, values.shape[scan])
    paths = [
        (*path, *each) for each in islice(product(*(names[at] for at in order)), MAX_COLUMNS + 1)
    ]
    arrays.aliases |= {each: (joined((*path[-1:], at + 1)),) for at, each in enumerate(paths)}
    return dict(zip(paths, rows, strict=False))


def _spread(values: NDArray[Any], side: int) -> float:
    """Averaged over repeats, a line stands out. Averaged over frequencies, little is left."""
    others = tuple(at for at in range(values.ndim) if at != side)
    sizes = np.abs(values.astype(complex))
    means = np.ma.masked_where(~(sizes < 1e100), sizes).mean(axis=others).compressed()
    return float(means.std()) if means.size else 0.0


def _names_along(
    arrays: Arrays, axis: Path, side: int, frequencies: Table, may_guess: bool
) -> list[str | int]:
    """Such as field=4 where a second setting runs along a side, and otherwise numbers from 1."""
    for path in [axis] if axis else [*arrays.found, *arrays.texts] * may_guess:
        name, values = joined(path[-1:]), np.asarray(arrays.found.get(path, arrays.texts.get(path)))
        if values.shape != (side,) or path in frequencies or names_repeats(name):
            continue
        if values.dtype.kind == "U":
            is_setting, written = bool(axis) or names_setting(name), values.tolist()
        else:
            is_setting = names_setting(name) or (bool(axis) and not is_counter(values.real))
            written = [f"{each:.12g}" for each in values]
        if is_setting and len(set(written)) == side:
            return [f"{name}={each}" for each in written]
    return list(range(1, side + 1))
