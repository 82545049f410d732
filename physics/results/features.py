"""The parts of a spectrum, as users see them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from physics.arrays import Array

# A transition: the lower subband and the upper one.
Pair = tuple[int, int]


class PairMap(dict[Pair, Any]):
    """A dict by transition that cannot be changed, since cached results are shared."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("results are read-only: copy with dict() first")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))

    def __reduce__(self) -> tuple[type["PairMap"], tuple[dict[Pair, Any]]]:
        return PairMap, (dict(self),)


def shared_composition(first: Mapping[Pair, float], second: Mapping[Pair, float]) -> float:
    """The overlap of two lines, from each transition's share in them: 1 if they are alike."""
    return sum(math.sqrt(abs(share * second.get(pair, 0.0))) for pair, share in first.items())


@dataclass(frozen=True)
class Exciton:
    """A collective line.

    frequency, linewidth: in ω_trap. The width is the full one, and 0 when the line is undamped.
    weight: ∫ε̇ dΩ of the line. fraction: its share of the total weight.
    composition: the share of each transition in it.
    """

    frequency: float
    linewidth: float
    weight: float
    fraction: float
    composition: dict[Pair, float]


@dataclass(frozen=True)
class Continuum:
    """The particle-hole excitations `pair`, from `low` to `high` in ω_trap.

    weight, fraction: what it absorbs, not counting the excitons inside it.
    """

    pair: Pair
    low: float
    high: float
    weight: float
    fraction: float


@dataclass(frozen=True, eq=False)
class Lines:
    """A whole spectrum as delta lines, with the share of each transition in each line."""

    frequency: Array
    weight: Array
    shares: dict[Pair, Array]
