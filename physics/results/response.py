"""The linear response of a gas, in the units of the public interface."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from physics.advice import Advice, RefusalError, advice
from physics.arrays import Array, stored_bytes
from physics.model.wells import DRIVE_STEP, Drive, sum_rule_operator
from physics.parameters import ETA
from physics.results.estimate import correction_warnings
from physics.results.features import Continuum, Exciton, Lines, Pair
from physics.results.ground_state import GroundState, equilibrium_of
from physics.results.peaks import summit
from physics.results.protocols import Absorption
from physics.results.sampling import peaked_axis
from physics.tables.layouts import RESPONSE_TABLE
from physics.tables.tabular import Tabular
from physics.threads import single_threaded
from physics.validation import checked_array, checked_integer, checked_number, limit_text

_MAX_OMEGA = 1e12
MAX_FREQUENCIES = 1_000_000
# With less of the weight than this in excitons, the absorption's peak is the better guide.
EXCITONS_DOMINATE = 0.5
# Below this η, in ħn/2m, a faint but narrow line would outdo the peak of a hot gas.
_LEAST_ETA = 0.01
_NOTABLE_SUM_RULE_ERROR = 1e-3
_NOTABLE_UNCONFINED = 0.01
# A line's width over its shift, and the share of the weight in such lines.
_DAMPED, _NOTABLE_DAMPED = 0.01, 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Response(Tabular, layout=RESPONSE_TABLE):
    """The TDHF response at q = 0. Frequencies are in ω_trap and `eta` is in ħn/2m."""

    ground: GroundState
    drive: Drive
    _solution: Absorption

    @property
    def excitons(self) -> tuple[Exciton, ...]:
        """The lines with at least 1e-5 of the weight, strongest first."""
        return self._solution.excitons

    @cached_property
    def continua(self) -> tuple[Continuum, ...]:
        """The continua with at least 1e-6 of the weight, in the order of their pairs."""
        with single_threaded():
            return self._solution.continua()

    @property
    def total_weight(self) -> float:
        """∫ε̇ dΩ over lines and continua."""
        return self._solution.total_weight

    @cached_property
    def sum_rule_error(self) -> float:
        """The relative difference between the total weight and the sum rule's value."""
        state = equilibrium_of(self.ground)
        operator = sum_rule_operator(state.well, self.drive)
        expected = np.vdot(operator, state.density_matrix()) / self.ground.gas.density
        return abs(self.total_weight / float(expected) - 1)

    @cached_property
    def frequency_error(self) -> float:
        """An estimate of the numerical error of a strong line's frequency.

        It adds what the momentum grid leaves unresolved in the bands to the line's shift times
        the weight that the basis misses. The floor is the size of an interaction that is ignored.
        """
        missed = 1e-5 + min(self.sum_rule_error, _NOTABLE_SUM_RULE_ERROR)
        return self._solution.frequency_error(missed) + 1e-9

    @property
    def eta_floor(self) -> float:
        """The least `eta` at which the continua's absorption holds to 2 to 4%; 0 without tilt.

        Below it their sharpest features are rounded. Undamped lines are not affected.
        """
        return self._solution.least_damping / self.ground.gas.energy_unit

    @property
    def free_line(self) -> float:
        """The frequency of the drive's lowest transition without interactions."""
        return float(self.ground.levels[DRIVE_STEP[self.drive]])

    @cached_property
    def unconfined_fraction(self) -> float:
        """The share of the weight that reaches bands above a lattice's barrier."""
        return float(np.clip(self._solution.unconfined_weight() / self.total_weight, 0, 1))

    @property
    def warnings(self) -> tuple[Advice, ...]:
        """Where the model or the basis is stretched, and what to change."""
        found = list(self.ground.warnings)
        if self.drive == "amplitude":  # no collision touches the line of a shaken well
            found += correction_warnings(self.ground.gas)
        if self.unconfined_fraction > _NOTABLE_UNCONFINED:
            text = (
                f"{self.unconfined_fraction:.1%} of the absorption goes to bands above the "
                "barrier, which are not confined. Raise the lattice depth to keep it."
            )
            found.append(Advice("unconfined_absorption", ["lattice_depth"], text))
        elif self.sum_rule_error > _NOTABLE_SUM_RULE_ERROR:
            settings = ["subbands", "width", "temperature"]
            remedy = "Keep more subbands, or lower the width or the temperature."
            if self.ground.gas.lattice_depth is not None:
                settings = ["lattice_depth"]
                remedy = (
                    "Tunnelling bands are only partly held by one well: raise the lattice depth."
                )
            text = f"The total weight misses the sum rule by {self.sum_rule_error:.2%}. {remedy}"
            found.append(Advice("sum_rule", settings, text))
        in_lines = sum(exciton.fraction for exciton in self.excitons)
        if in_lines < EXCITONS_DOMINATE and self.ground.gas.tilt_deg:
            text = (
                f"Excitons hold only {in_lines:.0%} of the weight, and the peak has dissolved into "
                "the continua: read it from the absorption. For sharp lines, move `tilt_deg` away "
                "from the magic angle of 54.7° or lower the `temperature`."
            )
            found.append(advice("no_exciton", text))
        elif in_lines < EXCITONS_DOMINATE:
            text = (
                f"Excitons hold only {in_lines:.0%} of the weight, and overlapping continua make "
                "the peak: read it from the absorption. Lower the temperature for sharp lines."
            )
            found.append(Advice("no_exciton", ["temperature"], text))
        if self.ground.gas.tilt_deg and (damped := self._damped_fraction) > _NOTABLE_DAMPED:
            text = (
                f"Damped lines are listed with {damped:.0%} of the weight. With tilt that weight "
                "may be off by a third, and a broad line may be no more than a hump of its "
                "continuum. The absorption does not depend on this split: compare that."
            )
            found.append(advice("damped_lines", text))
        return tuple(found)

    def warnings_at(self, eta: float) -> tuple[Advice, ...]:
        """`warnings`, and one more for a spectrum at an `eta` below `eta_floor`."""
        if ETA.checked(eta) >= self.eta_floor:
            return self.warnings
        text = (
            "With tilt, the absorption inside the continua holds to 2 to 4% from `eta` = "
            f"{limit_text(self.eta_floor, lowest=True)} on. At {eta:g} their sharpest features are "
            "rounded, while undamped lines and the total weight still hold."
        )
        return (*self.warnings, advice("below_eta_floor", text))

    @property
    def nbytes(self) -> int:
        """The memory held in arrays."""
        return stored_bytes(self)

    def spectrum(self, omega: ArrayLike, eta: float) -> tuple[Array, dict[Pair, Array]]:
        """The absorption and the rates in one pass, each shaped like `omega`.

        At `eta=0` both leave out the delta lines, and the rates split the absorption by the
        continuum that finally takes the energy.
        """
        frequencies = checked_array("omega", omega)
        checked_number("omega", np.abs(frequencies).max(initial=0), at_most=_MAX_OMEGA)
        damping = self._damping(eta)
        flat = np.abs(frequencies).ravel()  # the drive is real, so the spectrum is even
        with single_threaded():
            absorption, rates = self._solution.spectrum(flat, damping)
        shaped = {pair: rate.reshape(frequencies.shape) for pair, rate in rates.items()}
        return absorption.reshape(frequencies.shape), shaped

    def absorption(self, omega: ArrayLike, eta: float) -> Array:
        """ε̇ = −(Ω/2)·Im 𝒯(Ω + iη). At `eta=0`, damped excitons are in it and delta lines not."""
        return self.spectrum(omega, eta)[0]

    def rates(self, omega: ArrayLike, eta: float) -> dict[Pair, Array]:
        """r(α→β) for each transition, for `eta` > 0."""
        return self.spectrum(omega, checked_number("eta", eta, above=0))[1]

    def peak_frequency(self, eta: float) -> float:
        """Where the absorption is highest. An `eta` below 0.01 counts as 0.01."""
        eta = max(ETA.checked(eta), _LEAST_ETA)
        axis = self.frequencies(eta, count=300)
        return summit(lambda omega: self.absorption(omega, eta), axis)[0]

    def window(self, eta: float) -> tuple[float, float]:
        """A range of frequencies that shows the drive's direct lines and continua at `eta`."""
        step = DRIVE_STEP[self.drive]
        marks = [self.free_line]
        for exciton in self.excitons:
            lower, upper = max(exciton.composition, key=lambda pair: exciton.composition[pair])
            if upper - lower == step and exciton.fraction > 1e-3:
                marks.append(exciton.frequency)
        # In a lattice the faint transitions of high bands lie far from everything else.
        faint = 0 if self.ground.gas.lattice_depth is None else 1e-4
        for continuum in self.continua:
            if continuum.pair[1] - continuum.pair[0] == step and continuum.fraction >= faint:
                marks += [continuum.low, continuum.high]
        low, high = min(marks), max(marks)
        margin = max(0.06 * (high - low), 4 * self._damping(eta), 1e-12)
        if high - low < 1e-11:
            margin = 3 * margin if eta else 0.01
        return max(low - margin, 0.0), high + margin

    def frequencies(
        self, eta: float, low: float | None = None, high: float | None = None, count: int = 1000
    ) -> Array:
        """`count` rising frequencies, dense on the lines and continua; by default over `window`."""
        count = checked_integer("count", count, at_least=2, at_most=MAX_FREQUENCIES)
        damping, window = self._damping(eta), self.window(eta)
        low = window[0] if low is None else checked_number("low", low)
        high = checked_number("high", window[1] if high is None else high, above=low)
        widths = [(line.frequency, damping + line.linewidth / 2) for line in self.excitons]
        peaks = [(centre, width) for centre, width in widths if width > 0]
        ranges = [(continuum.low, continuum.high) for continuum in self.continua]
        return peaked_axis(low, high, count, peaks, ranges)

    def lines(self, resolution: float) -> Lines:
        """The adiabatic spectrum as delta lines, to convolve with kernels `resolution` wide.

        The shares are those that a pulse of that bandwidth leaves behind: a damped exciton keeps
        its own composition unless the pulse outlasts it. Undamped excitons always keep theirs,
        which holds only for a pulse that resolves them from each other.
        """
        resolution = checked_number("resolution", resolution, above=0, at_most=_MAX_OMEGA)
        with single_threaded():
            return self._solution.lines(resolution)

    def wavefunction(
        self, exciton: Exciton, k: ArrayLike, direction_deg: float = 0.0
    ) -> dict[Pair, Array]:
        """The exciton's amplitude at `k` in √n, by transition; Σ∫ψ² d²k/(2π)² = 1.

        `direction_deg` is the angle of k from x, towards which the dipoles tilt.
        """
        if not isinstance(exciton, Exciton) or exciton not in self.excitons:
            text = f"`exciton` must be one of this response's excitons, got {exciton!r}"
            raise RefusalError("unknown_choice", ["exciton"], text)
        width, momenta = self.ground.gas.width, np.atleast_1d(checked_array("k", k))
        direction = math.radians(checked_number("direction_deg", direction_deg) % 360)
        with single_threaded():
            rows = self._solution.wavefunctions(exciton, width * momenta.ravel(), direction)
        largest = {pair: np.abs(row).max(initial=0) for pair, row in rows.items()}
        return {
            pair: width * row.reshape(momenta.shape)
            for pair, row in rows.items()
            if pair in exciton.composition or largest[pair] > 1e-2 * max(largest.values())
        }

    def __repr__(self) -> str:
        rows = [
            f"  exciton at {line.frequency:.7f}, {line.fraction:.3%} of the weight"
            + (f", {line.linewidth:.1e} wide" if line.linewidth else "")
            for line in self.excitons[:5]
        ]
        check = f"  total weight {self.total_weight:.6f}, sum-rule error {self.sum_rule_error:.0e}"
        if self.eta_floor:
            check += f", continua resolved from eta = {limit_text(self.eta_floor, lowest=True)}"
        return "\n".join([f"Response of {self.ground.gas} to the {self.drive} drive", *rows, check])

    @property
    def _damped_fraction(self) -> float:
        """The share of lines whose weight hangs on where their background is drawn."""
        return sum(
            line.fraction
            for line in self.excitons
            if line.linewidth > _DAMPED * abs(line.frequency - self.free_line)
        )

    def _damping(self, eta: float) -> float:
        return ETA.checked(eta) * self.ground.gas.energy_unit
