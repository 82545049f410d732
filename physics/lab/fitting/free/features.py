"""The peaks and dips of a fitted mixture, each with its centre, width and height."""

from dataclasses import dataclass

import numpy as np
import scipy

from physics.arrays import Array
from physics.lab.fitting.free.mixture import Component, Mixture
from physics.lab.fitting.result import Estimate

_UNEVEN = 0.05  # of the height: a smaller asymmetry or notch does not make two lines of one
_ALIKE = 4.0  # the greatest ratio of the widths within one line; beyond, one is a pedestal
_SLIGHT = 0.3  # of a line's height: what its shape may miss at its centre, and less further out
_DIFFERENCE = 1e-6
_AROUND = np.linspace(-8, 8, 3201)  # in widths: holds the lobes of the most overdriven line


@dataclass(frozen=True, eq=False)
class Feature:
    """The errors are those of one mixture alone.

    main: its highest component. `parts_khz` are the centres of all of them.
    signal: its part of the fitted signal at each sample, over its height.
    """

    centre: Estimate
    width: Estimate
    height: Estimate
    main: Component
    parts_khz: tuple[float, ...]
    signal: Array


def features(mixture: Mixture, *, rough: bool = False) -> list[Feature]:
    """Real lines are not quite of any shape, so several components may make up one feature.

    rough: read the widths and heights only as well as a rival's need be known.
    """
    components, around = mixture.makeup.components, _AROUND[:: 8 if rough else 1]
    tops = mixture.heights * [
        x.profile(x.centre_khz + x.width_khz * around).max() for x in components
    ]

    def distance(index: int, other: int) -> float:
        """In widths of the first, and infinite if one is a pedestal under the other."""
        one, two = components[index], components[other]
        alike = 1 / _ALIKE < one.width_khz / two.width_khz < _ALIKE
        return abs(one.centre_khz - two.centre_khz) / one.width_khz if alike else np.inf

    slight: dict[int, list[int]] = {}
    for index in np.argsort(-np.abs(tops)):
        owners = (
            k
            for k in slight
            if abs(tops[index]) < _SLIGHT * abs(tops[k]) / (1 + distance(k, index) ** 2)
        )
        slight.setdefault(next(owners, index), []).append(index)
    runs: list[list[int]] = []
    for index in sorted(slight, key=lambda k: components[k].centre_khz):
        if not runs or tops[runs[-1][-1]] * tops[index] < 0 or distance(runs[-1][-1], index) > 1.5:
            runs.append([])
        runs[-1].append(index)
    cores = [
        core
        for run in runs
        for core in ([run] if len(run) > 1 and _is_one_hump(mixture, run) else [[k] for k in run])
    ]
    groups = (sorted((i for k in x for i in slight[k]), key=lambda i: -abs(tops[i])) for x in cores)
    return [_feature(mixture, *each, around) for each in zip(cores, groups, strict=True)]


def _is_one_hump(mixture: Mixture, run: list[int]) -> bool:
    """Whether these components add up to a symmetric line with a single top."""
    parts = [(abs(mixture.heights[k]), mixture.makeup.components[k]) for k in run]
    axis = parts[0][1].centre_khz + parts[0][1].width_khz * _AROUND
    values = np.sum([height * each.profile(axis) for height, each in parts], axis=0)
    values /= values.max() or 1.0
    mirrored = np.interp(2 * _middle(axis, values) - axis, axis, values)
    tops = scipy.signal.find_peaks(values, height=0.5, prominence=_UNEVEN)[0]
    return bool(tops.size == 1 and np.abs(values - mirrored).max() < _UNEVEN)


def _middle(axis: Array, values: Array) -> float:
    """The mean of what lies above half of the height."""
    return float(np.average(axis, weights=np.maximum(values - values.max() / 2, 1e-300)))


def _feature(mixture: Mixture, core: list[int], group: list[int], around: Array) -> Feature:
    """Of a `group` of components, highest first. Those of its `core` decide the centre."""
    regression, samples = mixture.regression, mixture.samples
    main = mixture.makeup.components[group[0]]
    # Centres are counted from the main one, so that small differences keep their digits.
    numbers = np.concatenate([regression.amplitudes, regression.parameters])
    places = {index: mixture.parameters_of(index) for index in group}
    numbers[[each[0] for each in places.values()]] -= main.centre_khz

    def signal(numbers: Array, detuning_khz: Array, members: list[int] = group) -> Array:
        lines = (Component(mixture.makeup.components[k].shape, numbers[places[k]]) for k in members)
        parts = (numbers[k] * x.profile(detuning_khz) for k, x in zip(members, lines, strict=True))
        return np.asarray(sum(parts))

    def measured(numbers: Array) -> Array:
        centre = numbers[places[group[0]][0]]
        detuning = centre + np.exp(numbers[places[group[0]][1]]) * around
        if len(core) > 1:
            centre = _middle(detuning, np.abs(signal(numbers, detuning, core)))
        values = signal(numbers, detuning)
        height = values[np.argmax(np.abs(values))]
        return np.array([centre, _full_width(detuning, np.abs(values)), height])

    values, gradients = measured(numbers), np.zeros((numbers.size, 3))
    for moved in [*group, *np.concatenate(list(places.values()))]:
        step = _DIFFERENCE * (np.arange(numbers.size) == moved)
        gradients[moved] = (measured(numbers + step) - values) / _DIFFERENCE
    errors = [regression.error(each) for each in gradients.T]
    return Feature(
        centre=Estimate(main.centre_khz + float(values[0]), errors[0]),
        width=Estimate(float(values[1]), errors[1]),
        height=Estimate(samples.unit * float(values[2]), samples.unit * errors[2]),
        main=main,
        parts_khz=tuple(sorted(mixture.makeup.components[k].centre_khz for k in group)),
        signal=signal(numbers, samples.frequency_khz - main.centre_khz) / (values[2] or 1.0),
    )


def _full_width(axis: Array, values: Array) -> float:
    """Between the outermost half maxima."""
    half = values.max() / 2
    first, last = np.clip(np.flatnonzero(values >= half)[[0, -1]], 1, axis.size - 2)
    low, high = (
        np.interp(half, values[pair], axis[pair]) for pair in ([first - 1, first], [last + 1, last])
    )
    return float(high - low)
