"""A sweep's points as JSON Lines: the last resort when no Dataset can be made or written."""

import json
from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import IO, Any

import numpy as np

from app.charts.palette import transition_key
from physics.sweeps import Grid, Point
from physics.sweeps.tally import tally_of


def write_points(grid: Grid, points: Mapping[int, Point], file: IO[bytes]) -> None:
    totals = tally_of(grid.places, points).metadata  # a point's own warnings replace the sweep's
    for index in sorted(points):
        record = grid.gases[index].inputs | {"eta": grid.sampling.eta} | totals
        file.write(json.dumps(record | _plain(points[index])).encode() + b"\n")


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return _plain(vars(value))
    if isinstance(value, Mapping):
        return {
            key if isinstance(key, str) else transition_key(key): _plain(item)
            for key, item in value.items()
        }
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
