"""Igor Text (.itx) to named arrays. Of the commands in it, only scales and labels are read."""

import re

import numpy as np

from app.scans.limits import check_size_of_table
from app.scans.named_arrays import Arrays
from app.scans.numbers import value_of
from physics.advice import RefusalError
from physics.arrays import Array

_NAME = r"'[^'\n]++'|[^\s,;']++"
_WAVES = re.compile(r"\s*WAVES((?:\s*/\w+(?:\s*=\s*(?:\([^)]*\)|\d+))?)*+)(.*)", re.IGNORECASE)
_SET_SCALE = re.compile(
    rf'SetScale(?:\s*+(/[PI]))?\s++([xyd])[\s,]++([^,\s]++)\s*+,\s*+([^,\s]++)\s*+,\s*+"([^"\n]*+)"'
    rf"\s*+,?\s*+({_NAME})",
    re.IGNORECASE,
)
_COLUMN_LABEL = re.compile(
    rf"SetDimLabel\s++1\s*+,\s*+(\d{{1,9}})\s*+,\s*+({_NAME})\s*+,\s*+({_NAME})", re.IGNORECASE
)


def igor_arrays(text: str) -> Arrays:
    waves, arrays, units = _waves(text), Arrays(), {}
    for flag, axis, first, second, unit, quoted in _SET_SCALE.findall(text):
        name, start, other = quoted.strip("'"), value_of(first, "point"), value_of(second, "point")
        if name not in waves:
            continue
        axis, wave = axis.lower(), waves[name]
        # A wave of one dimension has no y axis, and there y means the data.
        if axis != "x" and wave.ndim == 1:
            units[name] = unit
        elif axis != "d" and (unit or (start, other) != (0, 1)):
            count = wave.shape["xy".index(axis)]
            # /P gives the step, /I the last point, and no flag the point after the last.
            intervals = {"/P": 0, "/I": max(count - 1, 1), "": count}[flag.upper()]
            step = (other - start) / intervals if intervals else other
            path = arrays.add((f"{axis} of {name}",), start + step * np.arange(count), unit)
            if wave.ndim == 2 and 1 not in wave.shape:
                sides = arrays.axes.get((name,), [(), ()])
                arrays.axes[(name,)] = [path, sides[1]] if axis == "x" else [sides[0], path]
    found = _COLUMN_LABEL.findall(text)
    labels = {(wave.strip("'"), int(at)): label.strip("'") for at, label, wave in found}
    for name, values in waves.items():
        if values.ndim == 2 and (name, 0) in labels:
            for at, column in enumerate(values.T):
                arrays.add((name, labels.get((name, at), at + 1)), column)
        else:
            arrays.add((name,), values, units.get(name, ""))
    return arrays


def _waves(text: str) -> dict[str, Array]:
    waves = {}
    lines = iter(text.split("\n"))
    for line in lines:
        if not (heading := _WAVES.match(line)):
            continue
        flags, names = heading[1].upper(), re.findall(_NAME, heading[2])
        cells = []
        for row in lines:
            if row.strip().upper() == "END":
                break
            cells += [] if row.strip().upper() == "BEGIN" else row.replace(",", " ").split()
        shape = re.search(r"/N\s*=\s*\(\s*\d+\s*,\s*([1-9]\d{0,8})\s*(,)?", flags)
        if "/T" in flags or not names or (shape and shape[2]):
            continue  # text, or a stack of images
        numbers = np.array([value_of(cell, "point") for cell in cells])
        if "/C" in flags:  # each real part is followed by its imaginary part
            numbers = numbers[: len(cells) // 2 * 2].view(complex)
        width = int(shape[1]) if shape else len(names)
        check_size_of_table(len(numbers) // width, width)
        if len(numbers) % width:
            raise RefusalError(
                "uneven_lengths", [], f"the Igor waves {heading[2].strip()[:80]!r} differ in length"
            )
        table = numbers.reshape(-1, width)
        for name, values in zip(names, [table] if shape else table.T, strict=False):
            waves[name.strip("'")] = values
    return waves
