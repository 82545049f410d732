"""A grid of lab settings, and what the protocol comes to at each of its points."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from physics.advice import Advice, RefusalError, refusal
from physics.lab.design.protocol import check_protocol, protocol
from physics.lab.design.shots import TARGET
from physics.lab.planning.plan import Setup, plan
from physics.lab.setup.experiment import PAIRS, Experiment, layer_numbers
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import Uncertainties
from physics.parameters import EXPERIMENT, PULSE, SCAN
from physics.sweeps.failures import explain
from physics.sweeps.tally import Tally, place_of, tally_of
from physics.validation import checked_array

AXES = {
    **{
        name: EXPERIMENT[name]
        for name in (
            *("field_kv_cm", "dipole_debye", "trap_khz", "lattice_depth", "lattice_spacing_nm"),
            *("waist_um", "number", "density_cm2", "radial_hz", "temperature_nk"),
            *("rabi_mhz", "detuning_mhz", "tilt_deg"),
        )
    },
    "duration_ms": PULSE["duration_ms"],
    "excited_fraction": SCAN["excited_fraction"],
}
MAX_POINTS = 2500
# Either of these takes the place of the other.
_RIVALS = (("field_kv_cm", "dipole_debye"), ("trap_khz", "lattice_depth"))
# These warnings of a plan leave its signal right, or say what is assumed of the molecule at every
# point. Any other puts a point out of bounds.
HARMLESS = (
    *("dephasing", "loss_unknown", "fraction_out_of_reach", "species_caveat", "sidebands"),
    *("circular_field", "dressed_depth", "shielding_resonance", "other_state"),
    *("lifetime_unknown", "lifetime_of_excited", "rotating_loss", "tilted_depth"),
)


@dataclass(frozen=True)
class Outcome:
    """One point. `reason` says why it is not allowed, and `failure` what went wrong.

    limits: the advice that makes up `reason`.
    warnings: those of its plan that leave the signal right.
    """

    shots: float = math.nan
    significance: float = math.nan
    duration_ms: float = math.nan
    limits: tuple[Advice, ...] = ()
    failure: str = ""
    warnings: tuple[Advice, ...] = ()

    @classmethod
    def failed(cls, error: BaseException) -> Self:
        return cls(failure=explain(error))

    @property
    def reason(self) -> Advice:
        settings = dict.fromkeys(name for each in self.limits for name in each.settings)
        code = self.limits[0].code if self.limits else ""
        return Advice(code, settings, " ".join(each.marked for each in self.limits))

    @property
    def status(self) -> str:
        if self.failure or not self.reason:
            return "failed" if self.failure else "ok"
        forbidden = math.isnan(self.shots) and self.significance < TARGET
        return "out of reach" if forbidden else "outside the model"


@dataclass(frozen=True)
class Case:
    """The arguments of `plan` and `protocol` that decide the shots."""

    experiment: Experiment
    pulse: Pulse | None
    reference: str
    uncertainties: Uncertainties
    excited_fraction: float
    correlations: bool
    linear: bool

    def __post_init__(self) -> None:
        Setup(self.experiment, self.pulse, **self.options)
        check_protocol(self.pulse, self.reference)

    @classmethod
    def of(cls, setup: Setup, reference: str) -> Self:
        options = {each.name: getattr(setup, each.name) for each in fields(cls)[3:]}
        return cls(setup.experiment, setup.pulse, reference, **options)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `plan`."""
        return {each.name: getattr(self, each.name) for each in fields(self)[3:]}

    def at(self, settings: Mapping[str, float]) -> Self:
        """A stack keeps its proportions, with `number` in its fullest layer. None falls below 1.

        An elliptical trap or beam keeps its shape too, with the setting along its larger axis.
        """
        changes: dict[str, Any] = {k: v for k, v in settings.items() if k in EXPERIMENT}
        for first, second in _RIVALS:
            if (first in changes) != (second in changes):
                changes = {first: None, second: None} | changes
        if len(layers := layer_numbers(self.experiment)) > 1 and "number" in changes:
            changes["number"] = [
                max(each * settings["number"] / max(layers), 1.0) for each in layers
            ]
        for name in changes.keys() & PAIRS:
            if isinstance(pair := getattr(self.experiment, name), tuple):
                changes[name] = [each * settings[name] / max(pair) for each in pair]
        pulse, excited = self.pulse, settings.get("excited_fraction", self.excited_fraction)
        if "duration_ms" in settings:
            pulse = (pulse or Pulse("blackman", 1)).lasting(settings["duration_ms"])
        if "excited_fraction" in settings:
            pulse = pulse and replace(pulse, depth=None)
        experiment = replace(self.experiment, **changes)
        return replace(self, experiment=experiment, pulse=pulse, excited_fraction=excited)


@dataclass(frozen=True, eq=False)
class Survey:
    """`axes` are the values of one or two settings, as `survey_of` checks them."""

    case: Case
    axes: Mapping[str, tuple[float, ...]]

    @cached_property
    def points(self) -> list[dict[str, float]]:
        """The last axis runs fastest."""
        rows = itertools.product(*self.axes.values())
        return [dict(zip(self.axes, row, strict=True)) for row in rows]

    @cached_property
    def places(self) -> list[str]:
        """A few words for each point."""
        return [place_of(point) for point in self.points]

    def tally(self, outcomes: Mapping[int, Outcome]) -> Tally:
        """How much of the search `outcomes` are, and what their plans warn of."""
        return tally_of(self.places, outcomes)

    @property
    def arguments(self) -> list[tuple[Case, tuple[tuple[str, float], ...]]]:
        """Those of `outcome_at`, for each point."""
        return [(self.case, tuple(point.items())) for point in self.points]

    @cached_property
    def valid_point(self) -> dict[str, float]:
        """The first that makes an experiment. If none does, this raises the first refusal."""
        refusals = []
        for point in self.points:
            try:
                self.case.at(point)
            except RefusalError as error:
                refusals.append(error)
            else:
                return point
        raise refusals[0]

    def describes(self, case: Case) -> bool:
        """Whether `case` differs from its own only in the settings that are searched."""
        return case.at(self.valid_point) == self.case.at(self.valid_point)


def survey_of(case: Case, axes: Mapping[str, ArrayLike]) -> Survey:
    """Refuse at once what would fail at every point."""
    if unknown := [name for name in axes if name not in AXES]:
        text = f"{unknown[0]!r:.60} cannot be searched: choose from {', '.join(AXES)}"
        raise RefusalError("unknown_axis", [], text)
    if not 1 <= len(axes) <= 2:
        raise refusal(
            "axis_count",
            f"give values for one or two settings, such as field_kv_cm=[3, 4, 5], got {len(axes)}",
        )
    checked = {}
    for name, given in axes.items():
        values = checked_array(name, given)
        if values.ndim != 1 or not 1 <= values.size <= MAX_POINTS:
            raise refusal(
                "not_a_sequence",
                f"`{name}` must be a list of 1 to {MAX_POINTS} values, got shape {values.shape}",
            )
        checked[name] = tuple(AXES[name].checked(value) for value in np.unique(values).tolist())
    if (count := math.prod(map(len, checked.values()))) > MAX_POINTS:
        raise refusal(
            "too_many_points", f"a search may have at most {MAX_POINTS} points, got {count}"
        )
    survey = Survey(case, checked)
    case.at(survey.valid_point)
    return survey


def outcome_at(case: Case, settings: tuple[tuple[str, float], ...]) -> Outcome:
    """An error is returned as a failed point, so that the search goes on."""
    try:
        here = case.at(dict(settings))
        searched = "excited_fraction" in dict(settings)  # even its default must then be kept
        planned = plan(here.experiment, here.pulse, **here.options)
        found = protocol(planned, reference=here.reference, keep_drive=searched)
    except RefusalError as refusal:
        return Outcome(limits=(refusal.advice,))
    except Exception as error:
        return Outcome.failed(error)
    limits = tuple(each for each in found.warnings if each.code not in HARMLESS)
    return Outcome(
        found.shots or math.nan,
        found.significance,
        found.signal.pulse.duration_ms,
        limits=(found.headline,) if found.shots is None else limits,
        warnings=tuple(each for each in found.warnings if each.code in HARMLESS),
    )


def best_of(outcomes: Mapping[int, Outcome]) -> int | None:
    """The allowed point with the fewest shots."""
    allowed = sorted(index for index, each in outcomes.items() if each.status == "ok")
    return min(allowed, key=lambda index: outcomes[index].shots, default=None)
