"""Where the frequency of a line comes from, and how far off the model may put it."""

import math
from contextlib import suppress
from dataclasses import dataclass

from physics.collisions.pairs import pair_collisions
from physics.errors import SolverError
from physics.lab.setup.experiment import Experiment, depth_gain
from physics.lab.signal.excitons import CloudLine
from physics.lab.signal.ladder import upright_shift
from physics.lab.signal.sample import Sample
from physics.model.interactions import interaction_of, tilted_interaction_of
from physics.model.wells import transverse_well

Parts = dict[str, dict[str, float]]

# Estimates, not measurements: docs/planning.md gives the reason for each.
_PAIR_THEORY = 0.1  # of the correction, in the most dilute gas
_WALL, _WALL_OF_WIDTH = 0.03, 0.05  # of the shift, and of the width, which rules near binding
_BEAM = 0.05
_POLARISABILITY = 0.05


@dataclass(frozen=True)
class Budget:
    """The terms in kHz that add up to the mean frequency of the main line."""

    harmonic: float
    anharmonicity: float
    interactions: float
    cloud: float


def budget_parts(experiment: Experiment, line: CloudLine) -> Parts:
    """The parts of each term of the budget, leaving out what the experiment does not have."""
    site, terms, gain = experiment.layer, line.terms, depth_gain(experiment)
    lower, upper = line.pair
    harmonic = (upper - lower) * site.trap_khz
    calibrated = harmonic / math.sqrt(gain)
    well = transverse_well(site.lattice_depth and site.lattice_depth / gain, upper + 1)
    lattice = calibrated * (float(well.levels[upper] - well.levels[lower]) / (upper - lower) - 1)
    parts: Parts = {
        "harmonic": {"trap": calibrated},
        "anharmonicity": {"lattice": terms.level - harmonic},
        "interactions": {"mean field": terms.mean_field},
        "cloud": {"density": terms.density},
    }
    if experiment.calibrated_at_kv_cm is not None:
        parts["harmonic"]["polarisability"] = harmonic - calibrated
        parts["anharmonicity"] = {
            "lattice": lattice,
            "polarisability": terms.level - harmonic - lattice,
        }
    if experiment.vertical:
        parts["anharmonicity"]["gravity"] = terms.gravity
    if terms.correlations:
        parts["interactions"]["pair correlations"] = terms.correlations
    if terms.stack:
        parts["cloud"]["stack"] = terms.stack
    if experiment.waist_um is not None:
        parts["cloud"]["beam"] = terms.beam
    return parts


def model_error_khz(sample: Sample, line: CloudLine, parts: Parts) -> float:
    """One standard error of the line's place, from what the model leaves out."""
    gas, pairs, terms = sample.cloud.centre.ground.gas, sample.collisions.centre, line.terms
    centre = terms.mean_field + terms.correlations
    thinned = abs(terms.shift / centre) if centre else 0.0
    if sample.site.dressing is not None or gas.tilt_deg:  # the shift may cancel at the centre
        thinned = sample.mean(sample.cloud.nodes)
    if pairs is None:
        missed = abs(terms.mean_field) * interaction_of(gas).mean_field_error
    else:
        # The next order goes as n times the dipolar length times the de Broglie wavelength.
        next_order = 4 * math.pi * abs(gas.r_d) / math.sqrt(max(gas.temperature, 4 * math.pi))
        crowded = min(_PAIR_THEORY + next_order, 1)
        # The correction is known for the harmonic 0→2 line. To add it is as fair as to scale by it.
        added = sample.site.trap_khz * pairs.correction * (sample.drive == "amplitude")
        missed = math.hypot(
            crowded * terms.correlations,
            terms.correlations - added,
            sample.site.trap_khz * pairs.shift_error,
        )
    if pairs is not None and pairs.shield is not None and sample.drive == "amplitude":
        wall = math.hypot(_WALL * pairs.shift, _WALL_OF_WIDTH * pairs.linewidth)
        missed = math.hypot(missed, sample.site.trap_khz * wall)
    if gas.tilt_deg:
        missed = _with_tilt(sample, line, missed)
    light = sum(each.get("polarisability", 0.0) for each in parts.values())
    return math.hypot(thinned * missed, _BEAM * terms.beam, _POLARISABILITY * light)


def _with_tilt(sample: Sample, line: CloudLine, missed: float) -> float:
    """What `missed` becomes, in kHz, since no error vanishes with the first order's mean."""
    gas, pairs = sample.cloud.centre.ground.gas, sample.collisions.centre
    tilted = tilted_interaction_of(gas)
    upright = sample.site.trap_khz * upright_shift(gas, sample.drive)
    if pairs is None:
        return max(missed, tilted.rough_correction(tilted.mean_field_error) * abs(upright))
    # The peak lies off the mean through the part of the force that depends on the direction. What
    # collisions do to that part is not solved, and may be as much as they do to the mean.
    off_mean = line.terms.mean_field - tilted.mean_factor * upright
    share = min(abs(pairs.correction / (pairs.untilted_born_shift or math.inf)), 1)
    returned = 0.0
    if any(each.code == "short_range" for each in pairs.warnings):
        # The pairs that would be lost come back with a phase that is not known.
        with suppress(SolverError):
            lost = pair_collisions(pairs.gas, core=0).loss_linewidth
            returned = upright * lost / (2 * pairs.untilted_born_shift)
    return math.hypot(missed, tilted.anisotropy * share * off_mean, returned)
