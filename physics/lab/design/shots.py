"""How many shots each scan of a protocol needs, and in what order they are taken.

The model and the priors are those of `joint_fit`, so that what is promised here is what it finds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.predicted.evidence import Evidence, shot_information
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.unknowns import AS_STATED
from physics.lab.planning.scan_list import MOST_SHOTS, even_frequencies, search_range
from physics.lab.setup.uncertainties import SETTINGS, Uncertainties, relative_errors

TARGET = 5.0  # in σ
MISTAKE = 0.015  # of the spacing, as between 532 and 540 nm
_EXPOSED = 4.0  # in σ, by three scans
_CLEAR = 8.0  # in σ: a line must stand out this far before its place has a normal error
_PER_WIDTH = 4  # shots, so that a failed one is told from the line by its neighbours
_FEWEST = 24  # in a scan, whose noise the fit reads from its residuals
_ENOUGH_PASSES = 6  # to stand for any more
_MISPLACED = 0.53  # in widths, between the places at which the line is tried among the shots
_GOLDEN = (math.sqrt(5) - 1) / 2
_TOLERATED = 0.9  # of the significance without jitter
_SYSTEMATICS = ("number_error", "temperature_error", "waist_error", "spacing_error", "depth_jitter")

Counts = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each scan spreads its shots evenly over where its line may be, and over the whole run.

    searched: the errors that set those ranges, where `uncertainties` are the fit's.
    places: over how many places of each line the forecast is a mean.
    """

    models: Sequence[ScanModel]
    uncertainties: Uncertainties
    searched: Uncertainties
    model_error_khz: float
    places: int = 5
    _per_shot: dict[tuple[int, int], Array] = field(default_factory=dict, init=False)

    @cached_property
    def ranges(self) -> list[tuple[float, float]]:
        found = []
        for model in self.models:
            line = model.template
            slopes = model.slopes_khz(AS_STATED)[: len(SETTINGS)]
            error = math.hypot(*slopes * relative_errors(self.searched), self.model_error_khz)
            found.append(search_range(line.peak_khz, line.width_khz, line.slopes_khz[1], error))
        return found

    def frequencies(self, index: int, shots: int) -> Array:
        """Those of one scan, by pass and shot. Whole passes may take a few more than `shots`.

        Steps of the golden ratio put neighbouring frequencies far apart in time, so that a drift
        cannot pass for a part of the line. Every second pass runs backwards, and so cancels it.
        """
        passes = max(1, shots // self._steps[index])
        width = self.models[index].template.width_khz
        steps = even_frequencies(self.ranges[index], width, math.ceil(shots / passes))
        turns = np.arange(passes)[:, None]
        times = _GOLDEN * (np.arange(steps.size) + turns // 2 / 2) % 1
        return np.asarray(steps[np.argsort(np.where(turns % 2, -times, times))])

    @cached_property
    def counts(self) -> Counts:
        """The shots of each scan that reach `TARGET`, or else the best use of `MOST_SHOTS`.

        They start at the fewest that find each line. Each step adds to the scan that gains most.
        """
        counts = self._fewest
        while (room := MOST_SHOTS - sum(counts)) > 0 and (lack := self._lack(counts)) > 0:
            growth = min(max(lack, 0.04), 1.5)
            more = [min(math.ceil(growth * each), room) for each in counts]
            options = [
                (*counts[:i], counts[i] + extra, *counts[i + 1 :]) for i, extra in enumerate(more)
            ]
            gains = [(lack - self._lack(x)) / n for x, n in zip(options, more, strict=True)]
            counts = options[int(np.argmax(gains))]
        return counts

    @cached_property
    def significance(self) -> float:
        """Of `counts`; 0 if the longest protocol cannot even find the lines."""
        return self.significance_of(self.counts) if sum(self.counts) <= MOST_SHOTS else 0.0

    @property
    def unbound_significance(self) -> float:
        each = self._evidence(self.counts).unbound_significance
        return float(np.mean(each)) if self.significance else 0.0

    def typical(self, counts: Counts | None = None) -> Evidence:
        """The evidence of those shots, or of `counts`, with the lines at no particular place."""
        each = self._evidence(counts or self.counts)
        return Evidence(self.models, self.uncertainties, each.information.mean(axis=0))

    def stable_depth(self) -> float:
        """The jitter of the depth at which `counts` lose a tenth of their significance."""

        def significance(jitter: float) -> float:
            known = replace(self.uncertainties, depth_jitter=jitter)
            return replace(self, uncertainties=known).significance_of(self.counts)

        least, low, high = _TOLERATED * significance(0.0), 1e-6, 0.05
        for _ in range(8):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if significance(middle) > least else (low, middle)
        return float(f"{low:.2g}")

    def obstacle(self) -> str:
        """The uncertainty that does most to keep `significance` below `TARGET`."""

        def without(*names: str) -> float:
            exact = replace(self.uncertainties, **dict.fromkeys(names, 0.0))
            return replace(self, uncertainties=exact).significance_of(self.counts)

        if self.significance and without(*_SYSTEMATICS) >= TARGET:
            return max(_SYSTEMATICS, key=without)
        narrow = replace(self, searched=replace(self.searched, trap_error=0.0))
        return "trap_error" if narrow.significance >= TARGET else "shot_noise"

    def _lack(self, counts: Counts) -> float:
        """By what share the variances lie above those that are wanted."""
        lack = max((TARGET / max(self.significance_of(counts), 1e-9)) ** 2 - 1, 0)
        if self._can_expose:
            lack += max((_EXPOSED * self.typical(counts).spacing_resolution / MISTAKE) ** 2 - 1, 0)
        return lack

    @cached_property
    def _can_expose(self) -> bool:
        """Whether a third scan can show a wrong spacing, with a tenth of the most shots."""
        if len(self.models) < 3:
            return False
        counts = tuple(max(each, MOST_SHOTS // 30) for each in self._fewest)
        return bool(_EXPOSED * self.typical(counts).spacing_resolution < MISTAKE)

    def significance_of(self, counts: Counts) -> float:
        return float(np.mean(self._evidence(counts).significance))

    def _evidence(self, counts: Counts) -> Evidence:
        total = np.sum([self._information(*each) for each in enumerate(counts)], axis=0)
        return Evidence(self.models, self.uncertainties, total)

    def _information(self, index: int, shots: int) -> Array:
        """Of that many shots of one scan, for each of the line's `places`."""
        key = index, min(shots, _ENOUGH_PASSES * self._steps[index])
        if key not in self._per_shot:
            listed = self.frequencies(*key).ravel()
            step = _MISPLACED * self.models[index].template.width_khz
            away = step * (np.arange(self.places)[:, None] - (self.places - 1) / 2)
            total = shot_information(self.models, index, listed + away, self.uncertainties)
            self._per_shot[key] = total / listed.size
        return shots * self._per_shot[key]

    @cached_property
    def _steps(self) -> list[int]:
        """The frequencies of one pass."""
        return [
            max(
                _FEWEST,
                min(math.ceil(_PER_WIDTH * (high - low) / x.template.width_khz), MOST_SHOTS),
            )
            for x, (low, high) in zip(self.models, self.ranges, strict=True)
        ]

    @cached_property
    def _fewest(self) -> Counts:
        """The shots of each scan that neither step over its line nor lose it in the noise."""
        fewest = []
        for model, ends, steps in zip(self.models, self.ranges, self._steps, strict=True):
            line = model.template
            signal = line.at(np.linspace(*ends, 2 * steps))[:, 0]
            contrast = np.std(signal) * line.excited / self.uncertainties.shot_noise
            fewest.append(max(steps, math.ceil(min(_CLEAR / max(contrast, 1e-9), 1e3) ** 2)))
        return tuple(fewest)
