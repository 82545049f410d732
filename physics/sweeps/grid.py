"""Which gases a sweep solves, and at which frequencies."""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from physics.advice import RefusalError
from physics.arrays import Array, read_only
from physics.gas import Gas, check_gas
from physics.parameters import ETA, GAS
from physics.validation import checked_array, checked_integer

DEFAULT_SAMPLES = 1000
MIN_SAMPLES = 50
MAX_SAMPLES = 100_000
MAX_POINTS = 100_000
MAX_SPECTRAL_VALUES = 20_000_000


@dataclass(frozen=True)
class Sampling:
    """How each spectrum is taken: at `omega`, or else at `samples` frequencies of its own."""

    eta: float
    samples: int
    omega: tuple[float, ...] | None = None


class Grid:
    """Every combination of the values in `axes`, with the other fields taken from `gas`.

    `gases` lists them with the last axis varying fastest.
    """

    def __init__(
        self,
        gas: Gas,
        *,
        eta: float,
        axes: Mapping[str, ArrayLike],
        omega: ArrayLike | None = None,
        samples: int = DEFAULT_SAMPLES,
    ) -> None:
        check_gas(gas)
        if not axes or not set(axes) <= set(GAS):
            raise RefusalError(
                "unknown_axis",
                [],
                f"a sweep needs one or more of the axes {', '.join(GAS)}, "
                f"got {', '.join(axes) or 'none'}",
            )
        eta = ETA.checked(eta)
        samples = checked_samples(samples)
        self.shape = tuple(_length(name, values) for name, values in axes.items())
        if omega is not None:
            samples = _length("omega", omega)
        _check_size(self.shape, samples)

        self.gas = gas
        self.axes = MappingProxyType({name: _axis(name, values) for name, values in axes.items()})
        self.sampling = Sampling(
            eta, samples, None if omega is None else tuple(_axis("omega", omega).tolist())
        )
        self.gases = tuple(
            dataclasses.replace(gas, **dict(zip(self.axes, values, strict=True)))
            for values in itertools.product(*(axis.tolist() for axis in self.axes.values()))
        )

    def __repr__(self) -> str:
        sizes = " × ".join(f"{len(values)} {name}" for name, values in self.axes.items())
        return f"Grid({sizes}, eta={self.sampling.eta:g}, around {self.gas})"


def checked_samples(samples: int) -> int:
    return checked_integer("samples", samples, at_least=MIN_SAMPLES, at_most=MAX_SAMPLES)


def _check_size(shape: tuple[int, ...], samples: int) -> None:
    """Refuse a grid that would take days or would not fit in memory."""
    points = math.prod(shape)
    if points > MAX_POINTS:
        raise RefusalError(
            "too_many_points",
            [],
            f"a sweep must have at most {MAX_POINTS:,} points, got {points:,}",
        )
    if points * samples > MAX_SPECTRAL_VALUES:
        raise RefusalError(
            "too_many_values",
            ["samples"],
            f"points × `samples` must be at most {MAX_SPECTRAL_VALUES:,}, "
            f"got {points:,} × {samples:,}; take fewer of either",
        )


def _length(name: str, values: ArrayLike) -> int:
    """Found without making an array, since the sequence may be absurdly long."""
    scalar = isinstance(values, str) or getattr(values, "ndim", None) == 0
    if isinstance(values, Sized) and not scalar:
        try:
            if len(values):
                return len(values)
        except OverflowError:
            raise RefusalError(
                "too_many_points", [name], f"`{name}` must have at most {MAX_POINTS:,} values"
            ) from None
    raise RefusalError(
        "not_a_sequence",
        [name],
        f"`{name}` must be a sequence of one or more numbers, got {values!r:.80}",
    )


def _axis(name: str, values: ArrayLike) -> Array:
    axis = checked_array(name, values)
    if axis.ndim != 1:
        raise RefusalError(
            "not_a_sequence", [name], f"`{name}` must be one-dimensional, got shape {axis.shape}"
        )
    distinct, counts = np.unique(axis, return_counts=True)
    if counts.max() > 1:
        raise RefusalError(
            "repeated_value",
            [name],
            f"`{name}` must not repeat a value, got {distinct[counts.argmax()]} again",
        )
    return read_only(axis)
