"""Which gases a sweep solves, and at which frequencies."""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from physics.advice import RefusalError, refusal
from physics.arrays import Array, read_only
from physics.gas import MAX_SUBBANDS, Gas
from physics.parameters import ETA, TILTED_GAS
from physics.sweeps.tally import place_of
from physics.validation import check_type, checked_array, checked_integer, refusal_of

DEFAULT_SAMPLES = 1000
MIN_SAMPLES = 50
MAX_SAMPLES = 100_000
MAX_POINTS = 100_000
MAX_SPECTRAL_VALUES = 20_000_000


@dataclass(frozen=True)
class Sampling:
    """How each spectrum is taken: at `omega`, or else at `samples` frequencies of its own.

    Those cover `reach` at least, so that no point ends where another has a line.
    """

    eta: float
    samples: int
    omega: tuple[float, ...] | None = None
    reach: tuple[float, float] = (math.inf, 0.0)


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
        check_type("gas", gas, Gas, "a Gas")
        if not axes or not set(axes) <= set(TILTED_GAS):
            given = ", ".join(axes) or "none"
            text = f"a sweep needs one or more of the axes {', '.join(TILTED_GAS)}, got {given}"
            raise RefusalError("unknown_axis", [], text)
        eta = ETA.checked(eta)
        samples = checked_samples(samples)
        self.shape = tuple(_length(name, values) for name, values in axes.items())
        if omega is not None:
            samples = _length("omega", omega)
        _check_size(self.shape, samples)

        self.gas = gas
        self.axes = MappingProxyType({name: _axis(name, values) for name, values in axes.items()})
        shared = None if omega is None else tuple(_axis("omega", omega).tolist())
        self.gases = tuple(
            dataclasses.replace(gas, **dict(zip(self.axes, values, strict=True)))
            for values in itertools.product(*(axis.tolist() for axis in self.axes.values()))
        )
        self.sampling = Sampling(eta, samples, shared, _reach(self.gases, eta))

    @property
    def tilted(self) -> bool:
        """Whether the tilt is an axis, or is fixed at more than 0."""
        return "tilt_deg" in self.axes or bool(self.gas.tilt_deg)

    @property
    def settings(self) -> dict[str, object]:
        """All that decides the points and their order, by name."""
        axes = {name: values.tolist() for name, values in self.axes.items()}
        eta, samples, omega = self.sampling.eta, self.sampling.samples, self.sampling.omega
        return (
            self.gas.inputs
            | axes
            | {"eta": eta, "samples": samples, "omega": omega, "axes": [*axes]}
        )

    @property
    def places(self) -> list[str]:
        """A few words for each gas."""
        return [place_of({name: getattr(gas, name) for name in self.axes}) for gas in self.gases]

    def __repr__(self) -> str:
        sizes = " × ".join(f"{len(values)} {name}" for name, values in self.axes.items())
        return f"Grid({sizes}, eta={self.sampling.eta:g}, around {self.gas})"


def checked_samples(samples: int) -> int:
    return checked_integer("samples", samples, at_least=MIN_SAMPLES, at_most=MAX_SAMPLES)


def _reach(gases: Sequence[Gas], eta: float) -> tuple[float, float]:
    """Frequencies that hold the `Response.window` of every gas, known before any is solved."""
    margin = 4 * eta * max(gas.energy_unit for gas in gases)
    if gases[0].lattice_depth is None:
        # The exchange takes the lowest continuum to about 1.1 at r_d = 1, and to 0.7 at r_d = 2.
        return max(2 / (1 + 1.5 * max(0, *(gas.r_d for gas in gases))) - margin, 0.0), 3 + margin
    # Above the barrier, subband a lies near (a + 1)²·E_R, and ħω_trap = 2√s·E_R.
    shallowest = min(gas.lattice_depth or math.inf for gas in gases)
    return 0.0, max(2.2 * MAX_SUBBANDS / math.sqrt(shallowest), 3) + margin


def _check_size(shape: tuple[int, ...], samples: int) -> None:
    """Refuse a grid that would take days or would not fit in memory."""
    points = math.prod(shape)
    if points > MAX_POINTS:
        text = f"a sweep must have at most {MAX_POINTS:,} points, got {points:,}"
        raise refusal("too_many_points", text)
    if points * samples > MAX_SPECTRAL_VALUES:
        raise refusal(
            "too_many_values",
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
            text = f"must have at most {MAX_POINTS:,} values"
            raise refusal_of(name, "too_many_points", text) from None
    text = f"must be a sequence of one or more numbers, got {values!r:.80}"
    raise refusal_of(name, "not_a_sequence", text)


def _axis(name: str, values: ArrayLike) -> Array:
    axis = checked_array(name, values)
    if axis.ndim != 1:
        raise refusal_of(name, "not_a_sequence", f"must be one-dimensional, got shape {axis.shape}")
    distinct, counts = np.unique(axis, return_counts=True)
    if counts.max() > 1:
        text = f"must not repeat a value, got {distinct[counts.argmax()]} again"
        raise refusal_of(name, "repeated_value", text)
    return read_only(axis)
