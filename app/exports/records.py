"""Results as JSON: what `--json` prints, and the points of a sweep that no Dataset could hold."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from operator import attrgetter
from typing import IO, Any

import numpy as np

from app.charts.palette import transition_key
from app.exports.provenance import STAMP
from physics.sweeps import Grid, Point
from physics.sweeps.tally import tally_of

Record = dict[str, Any]


def members(result: object, paths: str) -> Record:
    """The members at `paths`, which spaces separate. That at "gas.inputs" has the key "gas"."""
    return {path.partition(".")[0]: attrgetter(path)(result) for path in paths.split()}


def record_json(record: Record) -> str:
    return json.dumps(_plain({**STAMP, **record}), indent=2, allow_nan=False)


def write_points(grid: Grid, points: Mapping[int, Point], file: IO[bytes]) -> None:
    """As JSON Lines."""
    totals = tally_of(grid.places, points).metadata  # a point's own warnings replace the sweep's
    for index in sorted(points):
        record = grid.gases[index].inputs | {"eta": grid.sampling.eta} | totals
        file.write(json.dumps(record | _plain(points[index])).encode() + b"\n")


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Mapping):
        return {
            transition_key(key) if isinstance(key, tuple) else key: _plain(item)
            for key, item in value.items()
        }
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
