"""The warnings of a plan. Each names the setting to change."""

import math
from collections.abc import Iterator

from physics.equilibrium.ground_state import QUALITATIVE_R_D
from physics.lab.setup.experiment import Experiment
from physics.lab.signal.blends import PROMINENT_FRACTION
from physics.lab.signal.line_shape import LineShape
from physics.lab.signal.resonances import Resonance
from physics.response.response import Response

LINEAR_LIMIT = 0.1  # excited fraction
_DEEP_MODULATION = 0.2
_UNCONFINED_LIMIT = 0.01


def pulse_cautions(
    shape: LineShape, depth: float, excited: float, line: Resonance
) -> Iterator[str]:
    pulse, resonant = shape.pulse, shape.resonant_fraction(line, depth)
    remedy = "excited_fraction" if pulse.depth is None else "depth"
    if excited > LINEAR_LIMIT * (1 + 1e-9):
        limit = LINEAR_LIMIT if pulse.depth is None else depth * math.sqrt(LINEAR_LIMIT / excited)
        yield (
            f"Linear response is exceeded: it predicts that {excited:.0%} of the particles are "
            f"excited, and the real signal will be smaller. Lower {remedy} to {limit:.2g} or less."
        )
    elif resonant > 2 * LINEAR_LIMIT:
        yield (
            "Linear response is exceeded for the particles on resonance: the pulse is narrower "
            f"than the line, so it would excite {resonant:.0%} of them to excite {excited:.1%} of "
            f"the gas. Lower duration_ms or {remedy}."
        )
    if depth > _DEEP_MODULATION:
        yield (
            f"A modulation depth of {depth:.0%} is not a small perturbation. Raise duration_ms, "
            "or lower depth or excited_fraction."
        )
    rate = 2 * math.pi * line.broadening.collisions  # per ms
    if rate * pulse.effective_ms >= 1:
        yield (
            f"Collisions are faster than the pulse: subband 2 lives {1 / rate:.3g} ms, so less "
            "stays there than predicted and the line may be wider. Measure heating, or lower "
            f"duration_ms below {pulse.duration_ms / (rate * pulse.effective_ms):.3g}."
        )


def gas_cautions(experiment: Experiment, centre: Response, line: Resonance) -> Iterator[str]:
    population, weight = centre.ground.unconfined_population, centre.unconfined_fraction
    if max(population, weight) > _UNCONFINED_LIMIT:
        deeper = "trap_khz" if experiment.lattice_depth is None else "lattice_depth"
        if population > _UNCONFINED_LIMIT:
            advice = f"Their part is only indicative: raise {deeper}, or lower temperature_nk."
        else:
            advice = (
                f"That is at other frequencies than the main line; raise {deeper} to lessen it."
            )
        yield (
            f"Unconfined bands, above the barrier of the lattice, hold {population:.1%} of the "
            f"particles and receive {weight:.1%} of the absorption. {advice}"
        )
    if not line.is_exciton:
        yield (
            f"No exciton holds {PROMINENT_FRACTION:.0%} of the weight, so the line is the peak of "
            "overlapping continua. Lower temperature_nk, or raise the trap frequency."
        )
    spread_hz = 1e3 * line.broadening.cloud
    if experiment.radial_hz is not None and 1e-6 < spread_hz < experiment.radial_hz:
        yield (
            f"Motional narrowing: the shifts spread over {spread_hz:.3g} Hz, less than the radial "
            "frequency, so only the mean of the line holds, not its shape. Lower radial_hz and "
            "raise number to see the shape."
        )
    if (r_d := centre.ground.gas.r_d) > QUALITATIVE_R_D:
        weaker = "field_kv_cm" if experiment.field_kv_cm is not None else "dipole_debye"
        thinner = "density_cm2" if experiment.number is None else "number"
        yield (
            f"Mean field is only qualitative at r_d = {r_d:.2g}: above about {QUALITATIVE_R_D:g} "
            f"the gas may order in the plane. Lower {weaker} or {thinner}."
        )
    preset = experiment.preset
    if preset is not None and preset.caveat and experiment.dipole_debye is None:
        yield f"For {preset.name}, {preset.caveat}. Give dipole_debye if you have measured it."
