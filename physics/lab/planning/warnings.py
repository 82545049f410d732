"""The warnings of a plan. Each names a setting that the experiment has, and that would help."""

import math
from collections.abc import Iterator

from physics.advice import Advice, advice
from physics.collisions.pairs import (
    MAX_COUPLING,
    MAX_THERMAL_ENERGY,
    MAX_TILTED_THERMAL_ENERGY,
    MAX_TILTED_WIDTH,
    MAX_WIDTH,
)
from physics.gas import Gas
from physics.lab.planning.lifetimes import Lifetimes, time_text
from physics.lab.planning.remedies import clear_of_continua, emptier_upper_subbands
from physics.lab.planning.resonances import Resonance
from physics.lab.setup.experiment import (
    Experiment,
    gas_setting,
    gravity_khz,
    weaker_dipole,
    well_setting,
)
from physics.lab.setup.stark import GROUND
from physics.lab.signal.closed_forms import coupling_khz
from physics.lab.signal.depths import REACHED
from physics.lab.signal.prediction import Prediction
from physics.lab.signal.sample import Sample
from physics.solvers import may_collapse
from physics.validation import limit_text

LINEAR_LIMIT = 0.1  # excited fraction
_DEEP_MODULATION = 0.2
_WIDEST_PULSE = 0.5  # of the line's frequency
_UNCONFINED_LIMIT = 3e-3
_TOLERATED_ERROR = 0.05  # of the peak
_SHARE_OF_HALF_LIFE = 0.5
_MOST_LISTED = 3
_SEEN_GRAVITY = 0.2  # per site, over the width of the pulse
_UPPER_SUBBANDS = 0.03  # the share of the molecules there at which their quick loss matters


def pulse_warnings(
    prediction: Prediction, excited: float, lifetimes: Lifetimes
) -> Iterator[Advice]:
    """`excited` is the most that the plan's signal excites."""
    pulse, depth = prediction.pulse, prediction.shape.depth
    remedy = "`excited_fraction`" if pulse.depth is None else "`depth`"
    if prediction.linear:
        yield from _past_linear_response(prediction, excited, remedy)
    elif (error := prediction.saturation_error) > _TOLERATED_ERROR:
        off = "more than half" if error > 0.5 else f"{error:.0%}"
        yield advice(
            "saturation_model",
            "This pulse is past the range of the model of saturation: the signal may be off by "
            f"{off} of its peak. Lower {remedy}.",
        )
    if pulse.depth is None and excited < REACHED * prediction.excited_fraction:
        yield _out_of_reach(prediction, excited)
    elif depth > _DEEP_MODULATION and pulse.drive == "amplitude":
        yield advice(
            "deep_modulation",
            f"A modulation depth of {depth:.0%} is not a small perturbation. Lower {remedy}"
            f"{', or raise `duration_ms`' * _may_be_longer(prediction, lifetimes)}.",
        )
    if pulse.width_khz > (widest := _WIDEST_PULSE * prediction.line.frequency_khz):
        shortest = limit_text(1.05 * pulse.duration_ms * pulse.width_khz / widest, lowest=True)
        yield advice(
            "short_pulse",
            f"The pulse is {pulse.width_khz:.3g} kHz wide, too short to single out a line. Its "
            "signal depends on the phase of the modulation, and need not peak at the frequency "
            f"given. Raise `duration_ms` to {shortest} or more.",
        )
    half_life, coherence = lifetimes.gas_ms or math.inf, lifetimes.coherence_ms or math.inf
    if pulse.duration_ms > (longest := _SHARE_OF_HALF_LIFE * half_life):
        yield advice(
            "gas_lost",
            f"The gas does not outlast the pulse: half of it is lost in {time_text(half_life)}, "
            f"which the signal leaves out. "
            f"Lower `duration_ms` below {limit_text(longest, lowest=False)} ms.",
        )
    if pulse.effective_ms > coherence:
        in_signal = prediction.spectrum.sample.collisions.centre is not None
        effect = "the line is as wide as they make it" if in_signal else "the line may be wider"
        longest = pulse.duration_ms * coherence / pulse.effective_ms
        yield advice(
            "dephasing",
            "Collisions are faster than the pulse: the excitation dephases in "
            f"{time_text(coherence)}, so {effect}, and fewer stay in the excited subband than were "
            f"moved there. To map the bands, "
            f"keep `duration_ms` below {limit_text(longest, lowest=False)} ms.",
        )


def _may_be_longer(prediction: Prediction, lifetimes: Lifetimes) -> bool:
    pulse = prediction.pulse
    return (
        pulse.depth is None
        and 2 * pulse.effective_ms < (lifetimes.coherence_ms or math.inf)
        and 2 * pulse.duration_ms < _SHARE_OF_HALF_LIFE * (lifetimes.gas_ms or math.inf)
    )


def _past_linear_response(prediction: Prediction, excited: float, remedy: str) -> Iterator[Advice]:
    pulse, depth, sample = prediction.pulse, prediction.shape.depth, prediction.spectrum.sample
    term = max(
        (each for each in prediction.shape.terms if each.part.pair == prediction.line.pair),
        key=lambda each: each.part.weight.sum(),
    )
    area = 2 * math.pi * coupling_khz(sample, term.part, depth) * float(pulse.transform(0.0))
    if round(excited, 2) > LINEAR_LIMIT:
        limit = LINEAR_LIMIT if pulse.depth is None else depth * math.sqrt(LINEAR_LIMIT / excited)
        yield advice(
            "past_linear",
            f"Linear response is exceeded: it predicts that {excited:.0%} of the particles are "
            f"excited, and the real signal will differ. "
            f"Lower {remedy} to {limit_text(limit, lowest=False)} or less.",
        )
    elif area**2 > 2 * LINEAR_LIMIT and prediction.peak.width > 1.5 * pulse.width_khz:
        yield advice(
            "past_linear_on_resonance",
            "Linear response is exceeded for the particles on resonance: the pulse is narrower "
            f"than the line, so it would excite {area**2:.0%} of them to excite {excited:.1%} of "
            f"the gas. Lower `duration_ms` or {remedy}.",
        )


def _out_of_reach(prediction: Prediction, excited: float) -> Advice:
    pulse, sample = prediction.pulse, prediction.spectrum.sample
    movable = float(sample.populations[-1, prediction.line.pair[0]])
    if prediction.shape.depth == 1:
        reason = "the pulse is too short. Raise `duration_ms`, or lower `excited_fraction`"
    elif excited > 0.9 * movable:
        reason = f"the line's own subband holds {movable:.0%} of them. Lower `excited_fraction`"
    elif prediction.weak_peak.width > 1.5 * pulse.width_khz:
        reason = "the line is wider than the pulse. Lower `duration_ms` or `excited_fraction`"
    else:
        reason = "the line moves or dephases as they are excited. "
        reason += "Lower `duration_ms` or `excited_fraction`"
    return advice(
        "fraction_out_of_reach",
        f"No depth excites {prediction.excited_fraction:.0%} of the particles. The suggested one "
        f"reaches {100 * excited:.3g}%, since {reason}.",
    )


def line_warnings(
    experiment: Experiment, prediction: Prediction, line: Resonance
) -> Iterator[Advice]:
    """Of the line that makes the peak."""
    sample = prediction.spectrum.sample
    if sample.binds and not line.is_exciton:
        yield advice(
            "no_exciton",
            "No exciton makes the highest peak: it is that of overlapping continua. "
            f"To bring one out, {clear_of_continua(experiment, sample)}.",
        )
    pulse, finest = prediction.pulse, sample.finest_khz
    if not line.is_exciton and pulse.width_khz + sample.damping(line.transition)[-1] < finest:
        longest = limit_text(pulse.duration_ms * pulse.width_khz / finest, lowest=False)
        yield advice(
            "below_eta_floor",
            f"With tilt the continua are resolved to {1e3 * finest:.2g} Hz, and this pulse is "
            f"narrower, so their peak may be sharper than shown. Lower `duration_ms` to {longest}.",
        )
    if prediction.line.sideband is not None:
        lines = sample.transitions.sidebands(line.transition)
        strong = lines.share[sample.transitions.strong_sidebands(line.transition, 0.0)]
        heights = ", ".join(f"{x:.0%}" for x in strong[:_MOST_LISTED] / lines.share.sum())
        yield advice(
            "sidebands",
            f"Gravity splits the line into {strong.size} Wannier-Stark lines, "
            f"{sample.site.tilt_khz:.3g} kHz apart. The strongest hold {heights} of its weight. "
            "Do not take a neighbour for a shifted line, or for a second exciton. "
            f"To weaken them, raise `{well_setting(experiment)}`.",
        )
    gravity = 0.0 if sample.site.tilt_khz else gravity_khz(experiment)
    resolved = gravity > _SEEN_GRAVITY * (prediction.pulse.width_khz + line.broadening.collisions)
    if resolved and line.broadening.tunnelling > line.width_khz / 4:
        yield advice(
            "residual_gravity",
            f"The lattice is taken as level, but gravity adds {1e3 * gravity:.2g} Hz per site, "
            "and so long a pulse begins to show that in the shape of the band. Its mean holds. "
            "Lower `duration_ms`, or raise `levitation` to 1.",
        )


def gas_warnings(experiment: Experiment, sample: Sample, lifetimes: Lifetimes) -> Iterator[Advice]:
    centre, emptier = sample.cloud.centre, emptier_upper_subbands(experiment, sample)
    measured = experiment.lifetime_ms is not None
    loss_is_known = measured or experiment.preset or experiment.c6_au
    if sample.collisions.refusal:
        yield _pairs_unsolved(experiment, centre.ground.gas)
    elif sample.collisions.centre is not None and not loss_is_known:
        yield advice(
            "loss_unknown",
            "Loss is unknown for this particle, and is left out. Give `c6_au` if it is a molecule.",
        )
    upper = 1 - float(sample.populations[-1, 0])
    if lifetimes.subband_1_ms is not None and not measured and upper > _UPPER_SUBBANDS:
        yield advice(
            "upper_subbands_lost",
            f"{upper:.0%} of the molecules start above subband 0. Each is lost with a partner in "
            f"about {time_text(lifetimes.subband_1_ms)}, so the gas does not stay as it is planned "
            f"here. To empty them, {emptier}.",
        )
    if (population := centre.ground.unconfined_population) > _UNCONFINED_LIMIT:
        yield advice(
            "unconfined",
            f"Unconfined bands, above the barrier of the lattice, hold {population:.1%} of the "
            f"particles and receive {centre.unconfined_fraction:.1%} of the absorption. Their part "
            f"is only indicative: {emptier}.",
        )
    if any(each.code == "qualitative" for each in centre.ground.warnings):
        remedies = weaker_dipole(experiment), f"lower `{gas_setting(experiment)}`"
        yield advice(
            "qualitative",
            "The theory is only qualitative here, where interactions outweigh the motion. "
            + _sentence(", or ".join(filter(None, remedies))),
        )
    preset = experiment.preset
    if preset is not None and preset.caveat and experiment.dipole_debye is None:
        text = f"For {preset.name}, {preset.caveat}."
        if experiment.rabi_mhz is None and experiment.rotational_state == GROUND:
            text += " Give `dipole_debye` if you have measured it."
        yield advice("species_caveat", text)


def _pairs_unsolved(experiment: Experiment, gas: Gas) -> Advice:
    if abs(gas.coupling) > MAX_COUPLING:
        cause = "strong a dipole in this well"
        remedy = weaker_dipole(experiment) or f"lower `{well_setting(experiment)}`"
    elif gas.thermal_energy > (MAX_TILTED_THERMAL_ENERGY if gas.tilt_deg else MAX_THERMAL_ENERGY):
        cause, remedy = "hot a gas", "lower `temperature_nk`"
    elif experiment.shield is not None and gas.width <= MAX_WIDTH:
        cause, remedy = "extreme a wall", "change `rabi_mhz` or `detuning_mhz`"
    elif gas.tilt_deg and gas.width <= MAX_TILTED_WIDTH:
        cause, remedy = "strong an attraction", "lower `tilt_deg`"
    else:
        cause, remedy = "dense a gas", f"lower `{gas_setting(experiment)}`"
    # Repulsion keeps pairs apart. Attraction draws them together, until they bind.
    off = "too small, or of the wrong sign" if may_collapse(gas) else "too large"
    loss = ", and loss is left out" * (not experiment.lifetime_ms and not experiment.shield)
    return advice(
        "pairs_unsolved",
        f"Pair collisions cannot be solved for so {cause}. So this is the mean-field shift, "
        f"which may be several times {off}{loss}. {_sentence(remedy)}",
    )


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."
