"""An experiment, solved: its local gases, their collisions and the lattice that holds them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from physics.advice import refusal
from physics.arrays import Array, read_only
from physics.lab.setup.cloud import Cloud, band_shift, mixes, solve_cloud
from physics.lab.setup.experiment import Experiment, pair_text, too_shallow
from physics.lab.setup.places import CloudProfile, profile_of
from physics.lab.setup.site import Site
from physics.lab.setup.wannier_stark import sag
from physics.lab.signal.collisions import Collisions, collisions_in, mean_field
from physics.lab.signal.transitions import Transitions
from physics.model.wells import DRIVE_STEP, Drive, transverse_well
from physics.progress import begin_stage
from physics.results.features import Pair

_LEAST_BINDING = 1e-5  # in ω_trap
_MAX_SAG = 3.0  # in a⊥
_MAX_ESCAPE = 0.02  # the width of the line, in ω_trap
MAX_DIMMING = 0.3  # the mean of 2r²/w²; the radial trap is then far from harmonic


@dataclass(frozen=True, eq=False)
class Sample:
    """All that a signal needs, apart from the pulse.

    is_unbound: whether particles and holes are to stay unbound, as `unbound` leaves them.
    """

    site: Site
    profile: CloudProfile
    collisions: Collisions
    transitions: Transitions
    is_unbound: bool = False

    @property
    def cloud(self) -> Cloud:
        return self.profile.cloud

    @property
    def drive(self) -> Drive:
        return self.transitions.drive

    @property
    def step(self) -> int:
        """How many subbands the drive moves a particle up."""
        return DRIVE_STEP[self.drive]

    @cached_property
    def populations(self) -> Array:
        """The share of each subband in each local gas, shape (node, subband)."""
        table = np.zeros((len(self.cloud.responses), self.transitions.well.subbands))
        for row, response in zip(table, self.cloud.responses, strict=True):
            row[: response.ground.subbands] = response.ground.populations
        return table

    @cached_property
    def mixes(self) -> list[bool]:
        """Whether, in each local gas, two filled transitions lie close enough to share lines."""
        return [not self.is_unbound and mixes(response) for response in self.cloud.responses]

    @cached_property
    def band_shift(self) -> float:
        """How far mean field moves the lowest transition of the central gas, in ω_trap."""
        return band_shift(self.cloud.centre)

    @property
    def finest_khz(self) -> float:
        """The full width to which the solver resolves the central continua; 0 without tilt."""
        centre = self.cloud.centre
        return 2 * centre.eta_floor * centre.ground.gas.energy_unit * self.site.trap_khz

    @property
    def binds(self) -> bool:
        """Whether interactions make excitons of the sharp lines. Otherwise these are free lines."""
        wall = self.collisions.offset[-1] if self.site.dressing else 0.0
        return bool(max(abs(self.band_shift), abs(wall)) > _LEAST_BINDING)

    def damping(self, pair: Pair) -> Array:
        """The full width that collisions give to a transition in each local gas, in kHz.

        Molecules that start above subband 0 meet the others head to tail, and are soon lost.
        """
        return np.asarray(self._damping[:, pair[0]])

    def mean_damping(self, pair: Pair) -> float:
        """The mean of `damping` over the particles."""
        return float(self._mean_damping[pair[0]])

    @cached_property
    def _damping(self) -> Array:
        others = 1 - self.populations
        others[:, 0] = 0
        linewidth, loss = self.collisions.linewidth[:, None], self.collisions.other_loss[:, None]
        return read_only(self.site.trap_khz * (linewidth + loss * others))

    @cached_property
    def _mean_damping(self) -> Array:
        places = self.profile.fine
        return places.share @ self.cloud.interpolated(self._damping, 0.0, places.density)

    def mean(self, values: Array) -> float:
        """The mean over the particles of a quantity of the local gases that is 0 at no density."""
        places = self.profile.fine
        return float(places.share @ self.cloud.interpolated(values, 0.0, places.density))

    def at_peak_density(self) -> "Sample":
        """The uniform gas that is like the centre of the cloud."""
        each = self.collisions
        arrays: dict[str, Any] = {k: v[-1:] for k, v in vars(each).items() if np.ndim(v)}
        profile = CloudProfile(Cloud((self.cloud.centre,)))
        return replace(self, profile=profile, collisions=replace(each, **arrays))


def solve_sample(
    experiment: Experiment, drive: Drive, *, correlations: bool, pairs_at: Site | None = None
) -> Sample:
    """`pairs_at` is a nearby site whose pair solution is to serve for this one."""
    site, step = experiment.layer, DRIVE_STEP[drive]
    _check_well(experiment, step)
    begin_stage("Solving the gas", until=0.35)
    cloud = solve_cloud(site, experiment.peak_density_cm2, drive, uniform=experiment.number is None)
    profile = profile_of(experiment, cloud)
    dimming = float(profile.fine.share @ profile.fine.dimming)
    if dimming > MAX_DIMMING:
        enough = pair_text(experiment.waist_um, 1.02 * (dimming / MAX_DIMMING) ** 0.5, 3)
        raise refusal(
            "cloud_fills_beam",
            f"the cloud is as large as the beam: `waist_um` must be at least {enough} for it, "
            f"got {pair_text(experiment.waist_um)}. Or raise `radial_hz`",
        )
    well = transverse_well(site.lattice_depth, max(x.ground.subbands for x in cloud.responses))
    transitions = Transitions(site, well, drive, float(profile.fine.dimming.max()))
    if transitions.sidebands((0, step)).width > _MAX_ESCAPE * site.trap_khz:
        purpose = f"to hold band {step} against gravity"
        raise too_shallow(experiment, purpose, 2 * (site.lattice_depth or 0))
    collisions = mean_field(cloud)
    if correlations:
        begin_stage("Solving pair collisions", until=0.5)
        collisions = collisions_in(cloud, pairs_at or site, drive)
    return Sample(site, profile, collisions, transitions)


def _check_well(experiment: Experiment, step: int) -> None:
    site = experiment.layer
    if (depth := site.lattice_depth) is None:
        return
    if transverse_well(depth, step + 1).confined <= step:
        purpose = f"for the 0→{step} transition, since band {step} lies above the barrier"
        raise too_shallow(experiment, purpose)
    if (displaced := sag(depth, site.tilt_khz / site.trap_khz)) > _MAX_SAG:
        # The sag goes as the trap frequency to the power −3/2.
        enough = 1.02 * depth * (displaced / _MAX_SAG) ** (4 / 3)
        raise too_shallow(experiment, "to be vertical, since the gas sags", enough)
