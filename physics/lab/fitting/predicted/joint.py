"""Fit several scans at once, for one trap frequency and one factor on the interaction shift."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from physics.advice import Advice, RefusalError, advice, refusal
from physics.arrays import Mask, read_only
from physics.errors import SolverError
from physics.lab.fitting.noise import first_variance
from physics.lab.fitting.predicted.anchors import settled
from physics.lab.fitting.predicted.copies import copied_shots
from physics.lab.fitting.predicted.evidence import (
    ANY_SPACING,
    FINEST,
    BestFit,
    Evidence,
    has_two_references,
)
from physics.lab.fitting.predicted.joint_result import FittedScan, JointFit
from physics.lab.fitting.predicted.joint_warnings import (
    DISAGREEMENT,
    LARGEST_FACTOR,
    NOT_SEPARATED,
    UNSETTLED,
    check_plausible,
    left_out,
    no_line,
    same_shots,
    warnings_of,
)
from physics.lab.fitting.predicted.measurement import Conditions, Measurement
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.priors import UNKNOWN_FACTOR, joint_unknowns
from physics.lab.fitting.predicted.rivals import capped_by_no_shift, first_fit
from physics.lab.fitting.predicted.solve import Solution
from physics.lab.fitting.predicted.timeline import timeline_of
from physics.lab.fitting.predicted.traps import traps_of, unshaken
from physics.lab.fitting.predicted.unknowns import INTERACTION, SHAPE, SHARED, SPACING, Unknowns
from physics.lab.fitting.result import Estimate
from physics.lab.fitting.samples import shot_by_shot
from physics.lab.fitting.scan import (
    MIN_FREQUENCIES,
    Scan,
    check_frequencies,
    frequencies_in,
    selected,
)
from physics.lab.planning.plan import check_arguments, plan
from physics.lab.setup.experiment import Experiment, depth_gain
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import USUAL, Uncertainties, check_uncertainties
from physics.lab.signal.template import Theory
from physics.threads import single_threaded
from physics.validation import checked_flag

MAX_SCANS = 20
_SEPARATED = 0.5  # the error of the factor, or relative to one above 1, without `trap_error`
_CURVE_POINTS = 400

Triple = tuple[Scan, Experiment, Pulse | None]


def joint_fit(
    scans: Iterable[Triple],
    *,
    uncertainties: Uncertainties = USUAL,
    correlations: bool = True,
    linear: bool = False,
) -> JointFit:
    """Fit `(scan, experiment, pulse)` triples that differ in drive, number, temperature or tilt.

    The scans share one relative error of each setting, whose size `uncertainties` gives. Each has
    its own sloping baseline, scale and noise, and may be a peak or a dip. Failed shots are left
    out, and a jitter of the depth is allowed for. If the scans have times, so is a slow drift of
    the depth and of the number; the stated number is then the mean over the run.
    With both a shaken scan and one of fewer particles, the result does not rest on the spacing.
    Scans at different dressings or rotational states, or at different fields without
    polarisabilities, share no trap frequency. No shift is then given without a shaken scan at each.
    correlations, linear: the model of the predicted signal, as in `plan`.
    """
    given = _checked(scans)
    check_uncertainties(uncertainties)
    theory = Theory(checked_flag("correlations", correlations), checked_flag("linear", linear))
    with single_threaded():
        return _joint_fit(given, uncertainties, theory)


def _joint_fit(given: Sequence[Triple], known: Uncertainties, theory: Theory) -> JointFit:
    models, notes = _models(given, theory)
    copies = copied_shots([each[0] for each in given])
    measured, taken, unknowns = _measurements([x[0] for x in given], copies, models, known)
    first = first_fit(measured, unknowns, known.depth_jitter)
    if any(first.lineless):
        notes += [no_line(n + 1, x) for n, x in enumerate(measured) if first.lineless[n]]
        pairs = zip(measured, first.lineless, strict=True)
        measured = [replace(each, counted=each.counted and not lost) for each, lost in pairs]
        if not any(each.counted for each in measured):
            lines = (each for each in notes if each.code == "no_predicted_line")
            text = f"no scan shows its predicted line. {' '.join(islice(lines, 3))}"
            raise refusal("no_predicted_line", text)
        first = first_fit(measured, unknowns, known.depth_jitter)
    best = None
    with suppress(RefusalError, SolverError):  # no prediction can be made where the scans point
        best = settled(first.fit)
    best, notes = (first.fit, [*notes, UNSETTLED]) if best is None else (best, notes)
    found, withheld = best.solution, unshaken(measured)

    evidence = _evidence(found, models, unknowns, known)
    significance, disagreement = float(evidence.significance), evidence.disagreement
    check_plausible(found, significance, first.start, models)
    separated = withheld is None and _is_separated(found, evidence)
    is_claimed = withheld is None and disagreement <= DISAGREEMENT
    drawn = tuple(_fitted_scan(found, n, x[0], taken[n]) for n, x in enumerate(given))
    factor = Estimate(float(found.shared[INTERACTION]), math.hypot(found.error(), FINEST))
    fit = JointFit(
        trap_khz=drawn[0].trap_khz,
        interaction=Estimate(0.0, UNKNOWN_FACTOR) if withheld else factor,
        significance=capped_by_no_shift(significance, best, first.gains) if is_claimed else 0.0,
        separated=separated,
        scans=drawn,
        uncertainties=known,
        correlations=theory.correlations,
        linear=theory.linear,
        warnings=(),
        unbound_significance=float(evidence.unbound_significance) if is_claimed else 0.0,
        systematics=() if withheld else evidence.systematics,
        spacing_nm=_spacing_nm(found),
        depth_jitter=found.scans[0].model.jitter,
    )
    notes += [withheld or NOT_SEPARATED] * (not separated)
    notes += warnings_of(fit, found, 0.0 if withheld else disagreement)
    for number, (each, copied) in enumerate(zip(found.scans, copies, strict=True), start=1):
        if each.counted and not each.kept.all():
            notes.append(left_out(number, each))
        if copied.any():
            notes.append(same_shots(number, copied, counted=each.counted))
    return replace(fit, warnings=tuple(notes))


def _checked(scans: Iterable[Triple]) -> list[Triple]:
    def wrong(detail: str) -> RefusalError:
        text = f"scans must be a list of (scan, experiment, pulse){detail}"
        return RefusalError("wrong_type", ["scans"], text)

    if not isinstance(scans, Iterable):
        raise wrong(f", got {scans!r:.80}")
    given = list(islice(scans, MAX_SCANS + 1))
    if not 1 <= len(given) <= MAX_SCANS:
        raise wrong(f" with 1 to {MAX_SCANS} entries, got {'more' if given else 'none'}")
    for number, each in enumerate(given, start=1):
        if not isinstance(each, Sequence) or len(each) != 3 or not isinstance(each[0], Scan):
            raise wrong(f", but entry {number} is {each!r:.80}")
        try:
            check_arguments(*each[1:])
        except RefusalError as error:
            raise error.within(f"scan {number}: ") from None
        check_frequencies(frequencies_in(each[0]), "scans", f"scan {number} needs")
    return given


def _models(given: Sequence[Triple], theory: Theory) -> tuple[list[ScanModel], list[Advice]]:
    models, notes, traps = [], [], traps_of([each[1] for each in given])
    for number, ((scan, experiment, pulse), trap) in enumerate(zip(given, traps, strict=True), 1):
        if pulse is None:
            pulse = plan(experiment, correlations=theory.correlations, linear=True).pulse
            text = f"Scan {number} has no pulse, so {pulse} is taken. Give the real one."
            notes.append(advice("assumed_pulse", text))
        model = ScanModel.stated(experiment, pulse, theory, float(np.ptp(scan.frequency_khz)))
        models.append(replace(model, trap=trap))
    return models, notes


def _measurements(
    scans: Sequence[Scan], copies: Sequence[Mask], models: Sequence[ScanModel], known: Uncertainties
) -> tuple[list[Measurement], list[Mask], Unknowns]:
    """With the shots of each scan that are taken. One with too few of its own is only drawn."""
    pairs = zip(scans, copies, strict=True)
    are_new = [frequencies_in(x, ~copied) >= MIN_FREQUENCIES for x, copied in pairs]
    taken = [~(copied & is_new) for copied, is_new in zip(copies, are_new, strict=True)]
    scans = list(map(selected, scans, taken))
    timeline = timeline_of(
        [x if is_new else None for x, is_new in zip(scans, are_new, strict=True)]
    )
    unknowns, measured = joint_unknowns(models, known, timeline), []
    for index, (scan, moments) in enumerate(zip(scans, timeline.moments, strict=True)):
        conditions = Conditions.of(scan.frequency_khz, unknowns.variations, index, moments)
        samples, kept = shot_by_shot(scan, first_variance(scan)), np.ones(scan.signal.size, bool)
        measured.append(Measurement(samples, models[index], conditions, kept, are_new[index]))
    return measured, taken, unknowns


def _evidence(
    found: Solution, models: Sequence[ScanModel], unknowns: Unknowns, known: Uncertainties
) -> Evidence:
    information, gradient = found.normal_equations(found.weights)
    checked = has_two_references([x for x, y in zip(models, found.scans, strict=True) if y.counted])
    return Evidence(
        models, known, information, BestFit(unknowns, found.parameters, gradient, checked)
    )


def _is_separated(found: Solution, evidence: Evidence) -> bool:
    """Whether the places of the lines alone fix the factor, in a lattice that is as stated."""
    loose = {SHARED[each.model.trap]: 1.0 for each in found.scans} | {"spacing": 0.0}
    loose |= {name: 30 * found.unknowns.errors[name] for name in SHAPE}
    factor = min(abs(found.shared[INTERACTION]), LARGEST_FACTOR)
    return bool(evidence.steady_error(loose) < _SEPARATED * max(1, factor))


def _spacing_nm(found: Solution) -> Estimate | None:
    stated = found.scans[0].model.experiment.lattice_spacing_nm
    if stated is None or found.unknowns.errors["spacing"] != ANY_SPACING:
        return None
    spacing = stated * math.exp(found.shared[SPACING])
    return Estimate(spacing, spacing * found.error("spacing"))


def _fitted_scan(found: Solution, index: int, scan: Scan, taken: Mask) -> FittedScan:
    """`taken` marks the shots of `scan` that were not given before."""
    each, (low, high) = found.scans[index], scan.frequency_khz[[0, -1]]
    model, kept = each.model, selected(each.samples.scan, each.kept)
    residuals, discounted = np.full(taken.size, np.nan), np.zeros(taken.size, dtype=bool)
    residuals[taken], discounted[taken] = each.samples.unit * found.signals[index][0], ~each.kept
    discounted.flags.writeable = False
    left = residuals[taken & ~discounted]
    steady = found.curve(index, kept.frequency_khz) + left
    points = Scan(kept.frequency_khz, steady, kept.error).averaged()
    on_line = model.template.table.x + model.slide_khz(found.shared)
    axis = np.union1d(np.linspace(low, high, _CURVE_POINTS), np.clip(on_line, low, high))
    trap = model.experiment.layer.trap_khz / math.sqrt(depth_gain(model.experiment))
    trap *= math.exp(found.shared[model.trap])
    return FittedScan(
        scan=scan,
        experiment=model.experiment,
        pulse=model.pulse,
        points=points,
        curve_khz=read_only(axis),
        curve=read_only(found.curve(index, axis)),
        residuals=read_only(points.signal - found.curve(index, points.frequency_khz)),
        noise=float(np.std(left)),
        trap_khz=Estimate(trap, trap * found.error(SHARED[model.trap])),
        discounted=discounted,
        shot_residuals=read_only(residuals),
    )
