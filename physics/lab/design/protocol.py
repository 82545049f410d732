"""A signal scan and a reference scan that together prove the interaction shift."""

import math
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np

from physics.advice import Advice, RefusalError, advice, refusal
from physics.arrays import Array, Mask, read_only
from physics.lab.design.shots import TARGET, Forecast
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.planning.plan import Plan
from physics.lab.planning.scan_list import MOST_SHOTS, even_frequencies, shot_order
from physics.lab.planning.summary import decimals_for, depth_text, deserved_decimals, wrapped
from physics.lab.setup.experiment import Experiment, gas_setting, layer_numbers
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import varied
from physics.lab.signal.prediction import Prediction, SampleSpectrum
from physics.lab.signal.sample import solve_sample
from physics.lab.signal.template import Theory
from physics.model.wells import Drive
from physics.tables.layouts import PROTOCOL_TABLE
from physics.tables.tabular import Tabular
from physics.threads import single_threaded

REFERENCES = {"shaken": "the shaken lattice", "fewer": "a quarter of the particles"}
FEWER = 0.25
SHIFT_NOTE = (
    "These shifts are the slides of the whole signal that a fit measures. They differ from the "
    "shift of the line's mean, since interactions also change its shape."
)
_OTHER_DRESSING = (
    "Another dressing is a reference only with a shaken scan at each, since the dressing moves "
    "the depth of the lattice by more than the shift. Take a signal scan and a shaken one at both, "
    "and give all four to the joint fit."
)
_OBSTACLES = {
    "shot_noise": "the noise. Lower `shot_noise`, or raise `{strength}`",
    "trap_error": "the search for so narrow a line. Find it first, or lower `trap_error`",
    "spacing_error": "the error of the lattice's spacing. Lower `spacing_error`",
    "number_error": "the error of the number. Lower `number_error`",
    "temperature_error": "the error of the temperature. Lower `temperature_error`",
    "waist_error": "the error of the waist, since the beam moves the lines too. "
    "Lower `waist_error`",
}


@dataclass(frozen=True, eq=False)
class Arm:
    """One of the two scans.

    shift_khz: how far interactions slide its whole signal, which is what a fit measures.
    frequency_khz: its shots in their order; empty if the proof is out of reach.
    """

    experiment: Experiment
    pulse: Pulse
    peak_khz: float
    width_khz: float
    shift_khz: float
    frequency_khz: Array


@dataclass(frozen=True, eq=False, repr=False)
class Protocol(Tabular, layout=PROTOCOL_TABLE):
    """What to measure for `joint_fit` to show the shift of `plan` at 5σ.

    kind: of the reference, "shaken" or "fewer".
    shots: of both scans together; None if 100 000 would not do.
    significance: the σ to expect of them if the theory holds, or else of those 100 000.
    obstacle: if they would not do, the field of `Uncertainties` that forbids it.
    """

    plan: Plan
    kind: str
    signal: Arm
    reference: Arm
    shots: int | None
    significance: float
    obstacle: str | None

    @property
    def is_reference(self) -> Mask:
        """For each shot of the interleaved list. Both scans span the run, and so share a drift."""
        sizes = (self.signal.frequency_khz.size, self.reference.frequency_khz.size)
        times = np.concatenate([(np.arange(size) + 0.5) / max(size, 1) for size in sizes])
        return np.asarray(np.argsort(times, kind="stable") >= sizes[0])

    @property
    def frequency_khz(self) -> Array:
        """The interleaved list."""
        is_reference = self.is_reference
        frequency = np.empty(is_reference.size)
        frequency[~is_reference] = self.signal.frequency_khz
        frequency[is_reference] = self.reference.frequency_khz
        return read_only(frequency)

    @property
    def _by_shot(self) -> SimpleNamespace:
        """For each shot of the interleaved list, all that may differ between the two scans."""
        arms, setting = (self.signal, self.reference), gas_setting(self.plan.experiment)
        both = {
            "scan": ["signal", "reference"],
            "drive": [arm.pulse.drive for arm in arms],
            "depth": [arm.pulse.depth for arm in arms],
            "duration_ms": [arm.pulse.duration_ms for arm in arms],
            setting: [np.sum(getattr(arm.experiment, setting)) for arm in arms],
        }
        columns = {name: np.array(x)[self.is_reference.astype(int)] for name, x in both.items()}
        return SimpleNamespace(**{"number": None, "density_cm2": None, **columns})

    @property
    def headline(self) -> Advice:
        against = f"against {REFERENCES[self.kind]}"
        if self.obstacle is None:
            answer = f"{self.shots} shots show the shift at {self.significance:.1f}σ, {against}."
            answer += " Fewer might miss a line." * (self.significance > 1.05 * TARGET)
            return advice("provable", answer)
        gives = f"give {self.significance:.1f}σ" if self.significance else "do not find the lines"
        strength = "excited_fraction" if self.plan.pulse.depth is None else "depth"
        return advice(
            "proof_out_of_reach",
            f"{TARGET:g}σ is out of reach {against}: {MOST_SHOTS:,} shots {gives}. What forbids it "
            f"is {_OBSTACLES[self.obstacle].format(strength=strength)}.",
        )

    @property
    def rows(self) -> dict[str, tuple[str, str]]:
        """The two scans side by side, as text."""
        digits, setting = decimals_for(self.signal.width_khz), gas_setting(self.plan.experiment)

        def cells(arm: Arm) -> dict[str, str]:
            shaken, shots = arm.pulse.drive == "position", arm.frequency_khz
            return {
                "drive": "shake the lattice" if shaken else "modulate the depth",
                "depth": depth_text(replace(self.plan, pulse=arm.pulse), arm.pulse.depth or 0),
                setting.removesuffix("_cm2"): f"{np.sum(getattr(arm.experiment, setting)):.5g}",
                "peak, kHz": f"{arm.peak_khz:.{deserved_decimals(self.plan)}f}",
                "its shift, kHz": f"{arm.shift_khz:+z.2g}",
                "range, kHz": f"{shots.min():.{digits}f} to {shots.max():.{digits}f}"
                if shots.size
                else "none",
                "shots": str(shots.size),
            }

        reference = cells(self.reference)
        return {name: (text, reference[name]) for name, text in cells(self.signal).items()}

    def __repr__(self) -> str:
        table = {"": ("signal", "reference"), **self.rows}
        rows = (f"  {name:<14}{a:>24} {b:>23}" for name, (a, b) in table.items())
        return "\n".join(
            [
                wrapped(self.headline, ""),
                *rows,
                *(wrapped(x, "") for x in (*notes_on(self), *self.plan.warnings)),
            ]
        )


def protocol(plan: Plan, *, reference: str = "shaken") -> Protocol:
    """The scans and shots that show the plan's interaction shift, given its `uncertainties`.

    reference: "shaken" is the 0→1 line of the same gas, which interactions hardly move. "fewer" is
        the same line with a quarter of the particles, read with the same noise.

    >>> from physics import Experiment, plan
    >>> gas = Experiment("40K87Rb", field_kv_cm=5, trap_khz=17, density_cm2=4e8, temperature_nk=100)
    >>> found = protocol(plan(gas, correlations=False, linear=True))
    >>> round(found.signal.shift_khz, 2), abs(found.reference.shift_khz) < 1e-3
    (-0.23, True)
    """
    if not isinstance(plan, Plan):
        raise RefusalError("wrong_type", ["plan"], f"`plan` must be a Plan, got {plan!r:.80}")
    check_protocol(plan.pulse, reference)
    theory, span = Theory(plan.correlations, plan.linear), float(np.ptp(plan.first_scan_khz))
    other, drive = plan.experiment, plan.pulse.drive
    if reference == "shaken":
        drive = "position"
    else:
        other = with_fewer(other)
    with single_threaded():
        models = [
            ScanModel.stated(plan.experiment, replace(plan.pulse, depth=plan.depth), theory, span),
            ScanModel.stated(other, matching_pulse(plan, other, drive), theory, span),
        ]
        forecast = Forecast(models, plan.uncertainties, plan.uncertainties, plan.model_error_khz)
        if forecast.most < TARGET:
            signal, second = (_arm(model, np.zeros(0)) for model in models)
            return Protocol(
                plan, reference, signal, second, None, forecast.most, forecast.obstacle()
            )
        signal, second = (
            _arm(model, _shots(ends, model.template.width_khz, needed))
            for model, ends, needed in zip(models, forecast.ranges, forecast.needed(), strict=True)
        )
        shots = np.array([signal.frequency_khz.size, second.frequency_khz.size])
        significance = float(forecast.significance(shots))
    return Protocol(plan, reference, signal, second, int(shots.sum()), significance, None)


def notes_on(protocol: Protocol) -> tuple[str, ...]:
    """What to show under its `rows`."""
    return SHIFT_NOTE, *[_OTHER_DRESSING] * (protocol.plan.experiment.rabi_mhz is not None)


def with_fewer(experiment: Experiment) -> Experiment:
    """The gas of the reference "fewer"."""
    if max(layer_numbers(experiment), default=math.inf) * FEWER < 1:
        text = f"`number` must be at least {1 / FEWER:g} for a reference with a quarter of them"
        raise refusal("too_few_particles", text)
    return varied(experiment, (0, math.log(FEWER), 0, 0))


def check_protocol(pulse: Pulse | None, reference: object) -> None:
    if not isinstance(reference, str) or reference not in REFERENCES:
        raise RefusalError(
            "unknown_choice",
            ["reference"],
            f"`reference` must be 'shaken' or 'fewer', got {reference!r:.60}",
        )
    if pulse is not None and pulse.drive != "amplitude":
        raise RefusalError(
            "shaken_signal",
            ["drive"],
            "`drive` must be 'amplitude' for a protocol: a shaken lattice is only the reference, "
            "since interactions hardly move its line",
        )


def matching_pulse(plan: Plan, experiment: Experiment, drive: Drive) -> Pulse:
    """The plan's pulse for another gas or drive, at the depth that excites as large a share."""
    if (experiment, drive) == (plan.experiment, plan.pulse.drive):
        return replace(plan.pulse, depth=plan.depth)
    pulse, width = replace(plan.pulse, drive=drive, depth=None), plan.pulse.width_khz
    sample = solve_sample(experiment, drive, correlations=plan.correlations)
    excited = min(float(plan.curve.excited_fraction.max()), 1.0)
    found = Prediction(SampleSpectrum(sample, (), width, width), pulse, plan.linear, excited)
    return replace(pulse, depth=float(f"{found.suggestion.shape.depth:.3g}"))


def _shots(ends: tuple[float, float], width_khz: float, needed: float) -> Array:
    """Whole passes over even steps, each in an order of its own."""
    passes = max(1, math.floor(needed / even_frequencies(ends, width_khz).size))
    frequencies = even_frequencies(ends, width_khz, math.ceil(needed / passes))
    return shot_order(frequencies, passes, shuffle=True)


def _arm(model: ScanModel, frequency_khz: Array) -> Arm:
    line = model.template
    shift = float(line.slopes_khz[1])
    return Arm(
        model.experiment,
        model.pulse,
        line.peak_khz,
        line.width_khz,
        shift,
        read_only(frequency_khz),
    )
