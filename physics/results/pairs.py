"""The shift, the width and the loss that collisions give the line at 2ω_trap."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from physics.advice import Advice
from physics.gas import Gas


@dataclass(frozen=True, repr=False)
class PairCollisions:
    """Collisions to lowest order in the density. Shifts and full widths are in ω_trap.

    shift: of the mean of the line from 2ω_trap.
    born_shift: the same to first order in D², which is what mean-field theory gives.
    untilted_born_shift: `born_shift` without tilt. Tilt multiplies it by P₂(cos θ), which is 0 at
        the magic angle of 54.7°.
    elastic_linewidth, loss_linewidth: from collisions that the pair survives, and from reactions.
    transient_linewidth: what thermal molecules in odd subbands add until they have reacted away.
        It is no part of `linewidth`, and 0 for particles that do not react.
    error: the largest relative numerical error of `shift`, `linewidth` and `loss`, estimated.
        With tilt, that of the shift is relative to the shift without tilt, if this is larger,
        and that of the width is relative to the width that the pairs would have if they reacted.
    shift_error: that of `shift` alone, in ω_trap.
    bound_states: how many field-linked states a pair has behind its `shield`, with ±M as one.
    """

    gas: Gas
    core: float | None
    shift: float
    born_shift: float
    elastic_linewidth: float
    loss_linewidth: float
    transient_linewidth: float
    error: float
    shift_error: float
    _loss: tuple[float, float, float]
    shield: tuple[float, float, float] | None = None
    bound_states: int = 0
    warnings: tuple[Advice, ...] = ()
    untilted_born_shift: float = field(default=0.0, kw_only=True)

    @property
    def correction(self) -> float:
        """What collisions add to the mean-field shift."""
        return self.shift - self.born_shift

    @property
    def ratio(self) -> float:
        """`shift` over `born_shift`. Without a dipole there is no shift to scale, and it is 1.

        With tilt it grows without bound towards the magic angle, so use `correction` there.
        """
        return self.shift / self.born_shift if self.born_shift else 1.0

    @property
    def linewidth(self) -> float:
        """The full width. It leaves out Pauli blocking, so a degenerate gas has less."""
        return self.elastic_linewidth + self.loss_linewidth

    @property
    def loss(self) -> Mapping[tuple[int, int], float]:
        """β_ab in ħ/m: a particle in subband a is lost at the rate Σ_b β_ab·n_b."""
        return MappingProxyType({(0, subband): beta for subband, beta in enumerate(self._loss)})

    def __repr__(self) -> str:
        versus = f"{self.ratio:.3f} of mean field" if self.born_shift else "none in mean field"
        if self.gas.tilt_deg:
            versus = f"{self.born_shift:.4g} in mean field"
        betas = ", ".join(f"β{a}{b} = {beta:.3g}" for (a, b), beta in self.loss.items())
        inside = f"core {self.core}" if self.shield is None else f"shield {self.shield}"
        return (
            f"Pair collisions in {self.gas}, {inside}\n"
            f"  shift {self.shift:.4g} ({versus}), linewidth {self.linewidth:.3g}, in ω_trap\n"
            f"  {'no loss' if self.core is None else f'loss {betas}, in ħ/m'}\n"
            f"  numerical error {self.error:.2%}"
        ) + "".join(f"\n  {each}" for each in self.warnings)
