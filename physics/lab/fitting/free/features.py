"""The peaks and dips of a fitted mixture, each with its centre, width and height."""

from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.free.mixture import Component, Mixture
from physics.lab.fitting.result import Estimate

_CONCENTRIC = 0.1  # of the narrower width
_ALIKE = 4.0  # the greatest ratio of the widths within one line; beyond, one is a pedestal
_DIFFERENCE = 1e-6
_AROUND = np.linspace(-8, 8, 3201)  # in widths: holds the lobes of the most overdriven line


@dataclass(frozen=True, eq=False)
class Feature:
    """The errors are those of one mixture alone.

    main: its highest component. Concentric ones are one line of a shape that is not on offer.
    signal: its part of the fitted signal at each sample, over its height.
    """

    centre: Estimate
    width: Estimate
    height: Estimate
    main: Component
    signal: Array


def features(mixture: Mixture) -> list[Feature]:
    components, heights = mixture.makeup.components, mixture.heights
    groups: dict[int, list[int]] = {}
    tops = [each.profile(each.centre_khz + each.width_khz * _AROUND).max() for each in components]
    for index in np.argsort(-np.abs(heights) * tops):
        alike = (
            first
            for first in groups
            if heights[first] * heights[index] > 0
            and _concentric(components[first], components[index])
        )
        groups.setdefault(next(alike, index), []).append(index)
    return [_feature(mixture, group) for group in groups.values()]


def _concentric(one: Component, other: Component) -> bool:
    narrow, wide = sorted((one.width_khz, other.width_khz))
    return abs(one.centre_khz - other.centre_khz) < _CONCENTRIC * narrow and wide < _ALIKE * narrow


def _feature(mixture: Mixture, group: list[int]) -> Feature:
    regression, samples = mixture.regression, mixture.samples
    main = mixture.makeup.components[group[0]]
    # Centres are counted from the main one, so that small differences keep their digits.
    numbers = np.concatenate([regression.amplitudes, regression.parameters])
    places = {index: mixture.parameters_of(index) for index in group}
    numbers[[each[0] for each in places.values()]] -= main.centre_khz

    def signal(numbers: Array, detuning_khz: Array) -> Array:
        parts = (
            numbers[index]
            * replace(mixture.makeup.components[index], parameters=numbers[own]).profile(
                detuning_khz
            )
            for index, own in places.items()
        )
        return np.asarray(sum(parts))

    def measured(numbers: Array) -> Array:
        centre = np.average(
            [numbers[own[0]] for own in places.values()], weights=np.abs(numbers[group]) + 1e-300
        )
        detuning = centre + np.exp(numbers[places[group[0]][1]]) * _AROUND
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
