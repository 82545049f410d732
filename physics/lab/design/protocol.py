"""A signal scan and its references, which together prove the interaction shift."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from physics.advice import Advice, refusal
from physics.arrays import Array, read_only
from physics.lab.design.drives import DriveSearch, DriveTrial
from physics.lab.design.protocol_text import headline_of, scan_rows, summarise
from physics.lab.design.schedule import REFERENCES, Arm, Schedule, interleaved
from physics.lab.design.shots import TARGET, Forecast
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.planning.plan import Plan
from physics.lab.planning.plan import plan as plan_for
from physics.lab.setup.experiment import Experiment, layer_numbers
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import varied
from physics.lab.signal.prediction import predict
from physics.lab.signal.sample import solve_sample
from physics.lab.signal.template import Theory
from physics.model.wells import Drive
from physics.parameters import EXPERIMENT
from physics.tables.layouts import PROTOCOL_TABLE
from physics.tables.tabular import Tabular
from physics.threads import single_threaded
from physics.validation import check_type, checked_flag, checked_number, refusal_of

FEWER = 0.25
_HOPELESS = 0.02  # in σ, from the most shots: no drive makes up for so little shift
_HALF_WAY_DEG = 35.0  # where P₂(cos θ) has fallen by half, and an upright gas differs as much
_OF_PULSE = (
    *("past_linear", "past_linear_on_resonance", "saturation_model", "fraction_out_of_reach"),
    *("deep_modulation", "short_pulse", "gas_lost"),
)

Setting = tuple[Experiment, Drive]


@dataclass(frozen=True, eq=False, repr=False)
class Protocol(Schedule, Tabular, layout=PROTOCOL_TABLE):
    __doc__ = Schedule.__doc__

    @property
    def headline(self) -> Advice:
        return headline_of(self)

    @property
    def rows(self) -> dict[str, tuple[str, ...]]:
        """The scans side by side, as text."""
        return scan_rows(self)

    def __repr__(self) -> str:
        return summarise(self)


def protocol(
    plan: Plan,
    *,
    reference: str = "shaken",
    reference_tilt_deg: float | None = None,
    check: bool = False,
    keep_drive: bool = False,
) -> Protocol:
    """The scans, pulses and shots that show the plan's shift, given its `uncertainties`.

    reference: "shaken" is the 0→1 line of the same gas, which interactions hardly move. "fewer" is
        the same line with a quarter of the particles, read with the same noise. "tilted" is the
        same line with the field at `reference_tilt_deg`: by default 90 for a gas within 35° of
        upright, and else 0.
    check: True adds a third scan, so that a plain mistake such as a wrong spacing makes no
        discovery. It has a quarter of the particles, or is shaken if the reference has those.
    keep_drive: True keeps the plan's pulse and tries no other. Otherwise the protocol takes the
        duration and the depth that need the fewest shots where the model holds, but keeps what the
        plan was given: a pulse's duration, its depth, or an `excited_fraction` other than 0.05.

    >>> from physics import Experiment, plan
    >>> gas = Experiment("40K87Rb", field_kv_cm=5, trap_khz=17, density_cm2=4e8, temperature_nk=100)
    >>> found = protocol(plan(gas, correlations=False, linear=True))
    >>> round(found.signal.shift_khz, 2), abs(found.reference.shift_khz) < 1e-3
    (-0.23, True)
    """
    check_type("plan", plan, Plan, "a Plan")
    check_protocol(plan.pulse, reference)
    kinds = [reference]
    if checked_flag("check", check):
        kinds.append("shaken" if reference == "fewer" else "fewer")
    keep_drive = checked_flag("keep_drive", keep_drive)
    if reference_tilt_deg is not None and reference != "tilted":
        text = f"`reference_tilt_deg` applies only if `reference` is 'tilted', got {reference!r}"
        raise refusal("does_not_apply", text)
    others = [_setting(plan.experiment, kind, reference_tilt_deg) for kind in kinds]
    with single_threaded():
        forecast = _forecast(plan, replace(plan.pulse, depth=plan.depth), others)
        drives: tuple[DriveTrial, ...] = ()
        if not (keep_drive or 0 < forecast.significance < _HOPELESS):
            forecast, drives = _with_best_drive(plan, forecast, others)
        return _protocol(plan, reference, forecast, drives)


def check_protocol(pulse: Pulse | None, reference: object) -> None:
    if not isinstance(reference, str) or reference not in REFERENCES:
        rule = f"must be 'shaken' or 'fewer' or 'tilted', got {reference!r:.60}"
        raise refusal_of("reference", "unknown_choice", rule)
    if pulse is not None and pulse.drive != "amplitude":
        raise refusal(
            "shaken_signal",
            "`drive` must be 'amplitude' for a protocol: a shaken lattice is only the reference, "
            "since interactions hardly move its line",
        )


def matching_pulse(plan: Plan, experiment: Experiment, drive: Drive) -> Pulse:
    """The plan's pulse for another gas or drive, at the depth that excites as large a share."""
    if (experiment, drive) == (plan.experiment, plan.pulse.drive):
        return replace(plan.pulse, depth=plan.depth)
    return _exciting(plan, plan.pulse, (experiment, drive), plan.curve.excited_fraction.max())


def _exciting(plan: Plan, pulse: Pulse, setting: Setting, share: float) -> Pulse:
    pulse = replace(pulse, drive=setting[1], depth=None)
    sample = solve_sample(*setting, correlations=plan.correlations)
    found = predict(sample, pulse, linear=plan.linear, named=False)
    found = replace(found, excited_fraction=min(float(share), 1.0))
    return replace(pulse, depth=float(f"{found.suggestion.shape.depth:.3g}"))


def _setting(experiment: Experiment, kind: str, tilt_deg: float | None) -> Setting:
    """The gas and the drive of a reference."""
    if kind == "shaken":
        return experiment, "position"
    if kind == "fewer":
        if max(layer_numbers(experiment), default=math.inf) * FEWER < 1:
            text = f"`number` must be at least {1 / FEWER:g} for a reference with a quarter of them"
            raise refusal("too_few_particles", text)
        return varied(experiment, (0, math.log(FEWER), 0, 0)), "amplitude"
    if tilt_deg is None:
        tilt_deg = 90.0 if experiment.tilt_deg < _HALF_WAY_DEG else 0.0
    row = EXPERIMENT["tilt_deg"]
    tilt_deg = checked_number("reference_tilt_deg", tilt_deg, at_least=row.low, at_most=row.high)
    if tilt_deg == experiment.tilt_deg:
        text = f"`reference_tilt_deg` must differ from `tilt_deg`, but both are {tilt_deg:g}"
        raise refusal("same_tilt", text)
    return replace(experiment, tilt_deg=tilt_deg), "amplitude"


def _forecast(
    plan: Plan, pulse: Pulse, others: Sequence[Setting], excited: float | None = None
) -> Forecast:
    """With this pulse for the signal, which excites that share, or else the plan's."""
    theory, span = Theory(plan.correlations, plan.linear), float(np.ptp(plan.first_scan_khz))
    span += 3 * max(pulse.width_khz - plan.pulse.width_khz, 0)
    models = [ScanModel.stated(plan.experiment, pulse, theory, span)]
    for setting in others:
        matching = _exciting(plan, pulse, setting, excited or plan.curve.excited_fraction.max())
        models.append(ScanModel.stated(setting[0], matching, theory, span))
    return Forecast(models, plan.uncertainties, plan.uncertainties, plan.model_error_khz)


def _with_best_drive(
    plan: Plan, planned: Forecast, others: Sequence[Setting]
) -> tuple[Forecast, tuple[DriveTrial, ...]]:
    settings = (plan.experiment, plan.pulse.drive), *others
    samples = [solve_sample(*each, correlations=plan.correlations) for each in settings]
    chosen, trials = DriveSearch(plan, planned, samples).run()
    pulse, best = replace(plan.pulse.lasting(chosen.duration_ms), depth=chosen.depth), planned
    if (chosen.duration_ms, chosen.depth) != (plan.pulse.duration_ms, plan.depth):
        best = _forecast(plan, pulse, others, chosen.excited_fraction)
    # The estimates are rough, so those that were worked out take their place.
    exact = {
        (each.models[0].pulse.duration_ms, each.models[0].pulse.depth): sum(map(len, _lists(each)))
        for each in (planned, best)
    }
    return best, tuple(
        replace(x, shots=exact.get((x.duration_ms, x.depth), x.shots) or None) for x in trials
    )


def _lists(forecast: Forecast) -> list[Array]:
    """The frequencies of each scan in their order; none if the proof is out of reach."""
    if forecast.significance < TARGET:
        return [np.zeros(0)] * len(forecast.models)
    return [forecast.frequencies(*each).ravel() for each in enumerate(forecast.counts)]


def _protocol(
    plan: Plan, kind: str, forecast: Forecast, drives: tuple[DriveTrial, ...]
) -> Protocol:
    lists = _lists(forecast)
    sizes = [each.size for each in lists]
    each_arm = zip(forecast.models, forecast.ranges, lists, interleaved(sizes), strict=True)
    signal, reference, *third = (_arm(*each) for each in each_arm)
    shots, evidence = sum(sizes) or None, forecast.typical()
    has_spacing = bool(shots and third and plan.experiment.lattice_spacing_nm)
    return Protocol(
        plan,
        kind,
        signal,
        reference,
        shots,
        forecast.significance,
        None if shots else forecast.obstacle(),
        check=third[0] if third else None,
        unbound_significance=forecast.unbound_significance,
        systematics=evidence.systematics,
        stable_depth=forecast.stable_depth() if shots else None,
        spacing_resolution=evidence.spacing_resolution if has_spacing else None,
        drives=drives,
        warnings=_warnings(plan, signal, reference, drives),
    )


def _warnings(
    plan: Plan, signal: Arm, reference: Arm, drives: Sequence[DriveTrial]
) -> tuple[Advice, ...]:
    """A pulse that the protocol chose is within the model. A tilted gas has limits of its own."""
    planned = plan.pulse.duration_ms, plan.depth
    chosen = (signal.pulse.duration_ms, signal.pulse.depth) != planned
    found = [x for x in plan.warnings if not (chosen and x.code in _OF_PULSE)]
    if signal.time.size and not chosen:
        own = (x.limit for x in drives if (x.duration_ms, x.depth) == planned)
        found += [x for x in own if x and x.code == "light_shift"]
    if reference.experiment.tilt_deg != signal.experiment.tilt_deg:
        tilted = plan_for(
            reference.experiment,
            reference.pulse,
            correlations=plan.correlations,
            linear=plan.linear,
        ).warnings
        known = {each.code for each in plan.warnings} | {"tilted_depth"}
        found += [x.within("In the reference: ") for x in tilted if x.code not in known]
    return tuple(found)


def _arm(model: ScanModel, ends: tuple[float, float], frequency_khz: Array, time: Array) -> Arm:
    line = model.template
    shift = float(line.slopes_khz[1])
    axis = np.unique(np.clip([*ends, *line.table.x, *(line.table.x - shift)], *ends))
    curve, free = (line.excited * line.at(axis + away)[:, 0] for away in (0, shift))
    arrays = map(read_only, (frequency_khz, time, axis, curve, free))
    return Arm(model.experiment, model.pulse, line.peak_khz, line.width_khz, shift, *arrays)
