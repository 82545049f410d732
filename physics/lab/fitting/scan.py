"""A measured frequency scan."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from physics.advice import RefusalError, refusal
from physics.arrays import Array, Indices, Mask, read_only
from physics.tables.layouts import SCAN_TABLE
from physics.tables.tabular import Tabular
from physics.validation import checked_array

MAX_SHOTS = 100_000
MIN_FREQUENCIES = 6  # for a fit


@dataclass(frozen=True, eq=False)
class Points:
    """A scan with its repeats averaged. `error` is NaN where nothing gives one."""

    frequency_khz: Array
    signal: Array
    error: Array
    shots: Array


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Scan(Tabular, layout=SCAN_TABLE):
    """One signal for each shot, in any unit, sorted by frequency. Frequencies may repeat.

    error: the standard error of each signal, if known.
    time: when each shot was taken, in any unit, or as NumPy dates. A running number will do. The
        scans of one joint fit must share the clock, and the fit then allows for drift.

    >>> Scan([29.0, 29.1, 29.0], [1.0, 5.0, 3.0]).averaged().signal.tolist()
    [2.0, 5.0]
    """

    frequency_khz: Array
    signal: Array
    error: Array | None
    time: Array | None

    def __init__(
        self,
        frequency_khz: ArrayLike,
        signal: ArrayLike,
        error: ArrayLike | None = None,
        *,
        time: ArrayLike | None = None,
    ) -> None:
        frequency = checked_array("frequency_khz", frequency_khz)
        if frequency.ndim != 1 or not 1 <= frequency.size <= MAX_SHOTS:
            raise refusal(
                "wrong_shape",
                f"`frequency_khz` must be a list of 1 to {MAX_SHOTS} values, "
                f"got shape {frequency.shape}",
            )
        order = np.argsort(frequency, kind="stable")
        given = {"frequency_khz": frequency, "signal": signal}
        for name, optional in {"error": error, "time": _in_seconds(time)}.items():
            object.__setattr__(self, name, None)
            given |= {} if optional is None else {name: optional}
        for name, values in given.items():
            array = checked_array(name, values)
            if array.shape != frequency.shape:
                raise refusal(
                    "wrong_shape",
                    f"`{name}` must have one value for each of the {frequency.size} frequencies, "
                    f"got shape {array.shape}",
                )
            if np.abs(array).max() > 1e100:
                raise refusal(
                    "above_limit", f"`{name}` must stay below 1e100, got {np.abs(array).max():g}"
                )
            object.__setattr__(self, name, read_only(array[order]))
        if self.error is not None and self.error.min() <= 0:
            raise refusal("below_limit", f"`error` must be above 0, got {self.error.min():g}")

    def averaged(self) -> Points:
        """Average repeats. The error bar is the stated one, or else the standard error."""
        group = repeat_groups(self)
        shots = np.bincount(group)
        unit = 1.0 if self.error is None else float(self.error.min())
        weight = np.ones(group.size) if self.error is None else (unit / self.error) ** 2
        total = np.bincount(group, weight)
        mean = np.bincount(group, weight * self.signal) / total
        if self.error is None:
            scatter = np.bincount(group, (self.signal - mean[group]) ** 2)
            error = np.sqrt(scatter / np.where(shots > 1, shots * (shots - 1), np.nan))
        else:
            error = unit / np.sqrt(total)
        frequency = self.frequency_khz[np.cumsum(shots) - shots]
        return Points(*map(read_only, (frequency, mean, error, shots)))

    def __repr__(self) -> str:
        low, high = self.frequency_khz[[0, -1]]
        return f"Scan of {self.signal.size} shots from {low:g} to {high:g} kHz"


def repeat_groups(scan: Scan) -> Indices:
    """For each shot, the number of its frequency. Rounding in the last digits is ignored."""
    frequency = scan.frequency_khz
    return np.cumsum(np.diff(frequency, prepend=-np.inf) > 1e-10 * np.abs(frequency)) - 1


def frequencies_in(scan: Scan, kept: Mask | slice = slice(None)) -> int:
    """How many different ones these shots have."""
    return np.unique(repeat_groups(scan)[kept]).size


def check_frequencies(count: int, setting: str, before: str, after: str = "") -> None:
    if count < MIN_FREQUENCIES:
        text = f"{before} at least {MIN_FREQUENCIES} different frequencies, got {count}{after}"
        raise RefusalError("too_few_frequencies", [setting], text)


def selected(scan: Scan, kept: Mask) -> Scan:
    error, time = (None if each is None else each[kept] for each in (scan.error, scan.time))
    return Scan(scan.frequency_khz[kept], scan.signal[kept], error, time=time)


def _in_seconds(time: ArrayLike | None) -> ArrayLike | None:
    """Dates and durations as seconds. Anything else stays as it is."""
    kind = getattr(getattr(time, "dtype", None), "kind", "")
    if kind not in ("M", "m"):
        return time
    ticks = np.asarray(time, dtype=f"{kind}8[us]")
    return np.where(np.isnat(ticks), np.nan, ticks.astype(np.int64) / 1e6)
