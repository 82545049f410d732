"""How many shots a signal scan and a reference scan need, from the information in one of each.

The model and the priors are those of `joint_fit`, so that what is promised here is what it finds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.predicted.evidence import Evidence, shot_information
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.unknowns import AS_STATED
from physics.lab.planning.scan_list import MOST_SHOTS, SHOTS_PER_WIDTH, search_range
from physics.lab.setup.uncertainties import SETTINGS, Uncertainties, relative_errors

TARGET = 5.0  # in σ
_CLEAR = 8.0  # in σ: a line must stand out this far before its place has a normal error
_SHARES = np.linspace(0.1, 0.9, 9)  # of the shots, for the signal scan
_BISECTIONS = 14
_SYSTEMATICS = ("number_error", "temperature_error", "waist_error", "spacing_error")


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each scan spreads its shots evenly over where its line may be.

    searched: the errors that set those ranges, where `uncertainties` are the fit's.
    """

    models: Sequence[ScanModel]
    uncertainties: Uncertainties
    searched: Uncertainties
    model_error_khz: float

    @cached_property
    def ranges(self) -> list[tuple[float, float]]:
        found = []
        for model in self.models:
            line = model.template
            slopes = model.slopes_khz(AS_STATED)[: len(SETTINGS)]
            error = math.hypot(*slopes * relative_errors(self.searched), self.model_error_khz)
            found.append(search_range(line.peak_khz, line.width_khz, line.slopes_khz[1], error))
        return found

    def significance(self, shots: Array) -> Array:
        """For the shots of the two scans, along the last axis."""
        information = np.tensordot(shots, self._information, 1)
        return Evidence(self.models, self.uncertainties, information).significance

    @cached_property
    def most(self) -> float:
        """The significance of the longest protocol; 0 if that cannot even find the lines."""
        spare = MOST_SHOTS - self._fewest.sum()
        shots = self._fewest + spare * np.column_stack([_SHARES, 1 - _SHARES])
        return float(self.significance(shots).max()) if spare >= 0 else 0.0

    def needed(self) -> Array:
        """The shots of each scan for `TARGET`, which `most` must reach."""
        shares = np.column_stack([_SHARES, 1 - _SHARES])
        low, high = np.zeros(_SHARES.size), np.full(_SHARES.size, math.log(20 * MOST_SHOTS))

        def shots(logarithm: Array) -> Array:
            return np.asarray(np.maximum(self._fewest, np.exp(logarithm)[:, None] * shares))

        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            enough = self.significance(shots(middle)) >= TARGET
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.asarray(min(shots(high), key=np.sum))

    def obstacle(self) -> str:
        """The uncertainty that does most to keep `most` below `TARGET`."""

        def without(*names: str) -> float:
            exact = replace(self.uncertainties, **dict.fromkeys(names, 0.0))
            return replace(self, uncertainties=exact).most

        if without(*_SYSTEMATICS) >= TARGET:
            return max(_SYSTEMATICS, key=without)
        narrow = replace(self, searched=replace(self.searched, trap_error=0.0))
        return "trap_error" if narrow.most >= TARGET else "shot_noise"

    @cached_property
    def _information(self) -> Array:
        """Of one shot of each scan, as a mean over its range."""
        found = []
        for index, (model, ends) in enumerate(zip(self.models, self.ranges, strict=True)):
            axis = np.unique(np.clip(np.append(model.template.table.x, ends), *ends))
            shares, time = np.gradient(axis) / np.gradient(axis).sum(), (np.arange(8) + 0.5) / 8
            shots = np.repeat(axis, 8), np.tile(time, axis.size)
            weights = np.repeat(shares, 8) / 8
            found.append(shot_information(self.models, index, *shots, self.uncertainties, weights))
        return np.array(found)

    @cached_property
    def _fewest(self) -> Array:
        """The shots of each scan that neither step over its line nor lose it in the noise."""
        fewest = []
        for model, (low, high) in zip(self.models, self.ranges, strict=True):
            line = model.template.at(np.linspace(low, high, 2001))[:, 0]
            height = model.template.excited / self.uncertainties.shot_noise
            clear = _CLEAR**2 / max(height**2 * line.var(), 1e-300)
            fewest.append(max(clear, SHOTS_PER_WIDTH * (high - low) / model.template.width_khz))
        return np.array(fewest)
