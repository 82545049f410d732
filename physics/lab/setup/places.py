"""Where the particles are: rings of the layers of a stack, and the lattice depth at each.

All layers share one equation of state, so a layer with a share ν of the fullest one's particles is
that layer's outer part, up to the pressure ν·P. A ring lies at ½·m·ω_r²·r² = μ(centre) − μ(ring).
In an elliptical trap a ring is an ellipse, along which the depth varies unless the beam matches it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Array
from physics.lab.setup.cloud import Cloud
from physics.lab.setup.experiment import Experiment, along_axes, layer_numbers

_DISTINCT_LAYERS = 24  # a larger stack is represented by this many groups of similar layers
_MAX_PLACES = 24_000
_ARCS = 16  # into which a ring of one layer is cut under an elliptical beam
GOLDEN = (math.sqrt(5) - 1) / 2
_OUTERMOST = 2e-5  # the share of the particles that lies beyond the rings of even area
_TABLE = np.union1d(np.geomspace(1e-9, 1, 1500), np.linspace(0, 1, 501)[1:])  # of n/n_peak


@dataclass(frozen=True, eq=False)
class Places:
    """density: over the peak density. share: of the particles.

    dimming: 2r²/w², so that the local depth is exp(−dimming) times that on the axis.
    """

    density: Array
    share: Array
    dimming: Array


@dataclass(frozen=True, eq=False)
class CloudProfile:
    """How the particles of an experiment are spread over the local gases of `cloud`.

    layers: the number in each layer; empty for a uniform gas.
    dimming_rate: 2r²/w² for each ħω_trap of ½·m·ω_r²·r², as a mean of the two axes.
    ellipticity: the share by which that rate is higher along x, and lower along y.
    radial_hz: along x and y; None for particles that are taken to stand still.
    """

    cloud: Cloud
    layers: tuple[float, ...] = ()
    dimming_rate: float = 0.0
    ellipticity: float = 0.0
    radial_hz: tuple[float, float] | None = None

    def places(self, by_density: int, by_area: int = 0) -> Places:
        """Cut each layer into that many even steps of density, and also of area under a beam."""
        if not self.layers:
            return Places(np.ones(1), np.ones(1), np.zeros(1))
        sizes, counts = self.groups
        by_density, by_area = (min(x, _MAX_PLACES // sizes.size) for x in (by_density, by_area))
        _, pressure, potential = self.equation_of_state
        densities, shares, dimmings = [], [], []
        for size, count in zip(sizes, counts, strict=True):
            outermost, peak = np.interp(size * np.array([_OUTERMOST, 1]), pressure, _TABLE)
            low, top = np.interp([outermost, peak], _TABLE, potential)
            edges = np.linspace(0, peak, by_density + 1)
            if self.dimming_rate:
                rings = np.linspace(low, top, by_area + 2)[:-1]
                edges = np.union1d(edges, np.interp(rings, potential, _TABLE))
            middles = (edges[1:] + edges[:-1]) / 2
            densities.append(middles)
            shares.append(count * np.maximum(np.diff(self.cloud.pressure(edges)), 0))
            dimmings.append(self.dimming_rate * (top - np.interp(middles, _TABLE, potential)))
        density, share, dimming = map(np.concatenate, (densities, shares, dimmings))
        if self.ellipticity and self.dimming_rate:
            # Each ring's places are turned against the last one's, so that together they lie dense.
            arcs = max(_ARCS // sizes.size, 3)
            turns = (np.arange(arcs) + GOLDEN * np.arange(share.size)[:, None]) / arcs
            dimming = (dimming[:, None] * (1 + self.ellipticity * np.cos(math.tau * turns))).ravel()
            density, share = density.repeat(arcs), share.repeat(arcs)
        return Places(density, share / share.sum(), dimming)

    @cached_property
    def fine(self) -> Places:
        """Enough places for the mean and the spread of any smooth quantity."""
        return self.places(400, 200)

    @property
    def dimming_rates(self) -> Array:
        """Along x and along y."""
        return np.array([self.dimming_rate * (1 + side * self.ellipticity) for side in (1, -1)])

    @cached_property
    def groups(self) -> tuple[Array, Array]:
        """The sizes of the layers over that of the fullest, and how many have each."""
        return _grouped(np.array(self.layers) / max(self.layers))

    @cached_property
    def equation_of_state(self) -> tuple[Array, Array, Array]:
        """A table of n/n_peak, P/P_peak, and μ = ∫dP/n in ħω_trap."""
        pressure = np.maximum.accumulate(self.cloud.pressure(_TABLE))
        steps = np.diff(pressure) * np.diff(np.log(_TABLE)) / np.diff(_TABLE)
        return _TABLE, pressure / pressure[-1], np.cumsum(np.append(0, steps))


def profile_of(experiment: Experiment, cloud: Cloud) -> CloudProfile:
    if experiment.number is None:
        return CloudProfile(cloud)
    x, y = dimming_rates(experiment)
    rate = (x + y) / 2 * (experiment.waist_um is not None)
    radial_hz = along_axes(experiment.radial_hz)
    return CloudProfile(cloud, layer_numbers(experiment), rate, (x - y) / (x + y), radial_hz)


def dimming_rates(experiment: Experiment) -> tuple[float, float]:
    """That of `CloudProfile` along x and y. Plane waves count as a round beam of 1 µm."""
    site = experiment.layer
    # r² = 2·E/mω_r², which is 2·a⊥²·(ω_trap/ω_r)² for E = ħω_trap.
    radii_um = (
        site.oscillator_length_nm * site.trap_khz / np.array(along_axes(experiment.radial_hz))
    )
    x, y = (2 * radii_um / along_axes(experiment.waist_um or 1.0)) ** 2
    return float(x), float(y)


def _grouped(sizes: Array) -> tuple[Array, Array]:
    """Distinct sizes of layer, and how many layers have each."""
    distinct, counts = np.unique(sizes, return_counts=True)
    if distinct.size <= _DISTINCT_LAYERS:
        return distinct, counts.astype(np.float64)
    group = np.ceil(_DISTINCT_LAYERS * np.sqrt(sizes)).astype(int)
    particles, squares = np.bincount(group, sizes), np.bincount(group, sizes**2)
    filled = particles > 0
    typical = squares[filled] / particles[filled]
    return typical, particles[filled] / typical
