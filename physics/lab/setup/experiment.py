"""An experiment in the units of the lab."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from physics.advice import RefusalError, either, refusal
from physics.gas import Gas
from physics.lab.setup.cloud import peak_density
from physics.lab.setup.combinations import check_combination
from physics.lab.setup.molecule import (
    Molecule,
    in_static_field,
    molecule_of,
    to_change_dipole,
)
from physics.lab.setup.site import Site, recoil_khz, tilt_khz
from physics.lab.setup.species import Species, species_named
from physics.lab.setup.stark import GROUND, HIGHEST_N, State, polarisability
from physics.model.interactions.shielded import Shield, wall_range
from physics.parameters import EXPERIMENT, GAS, check_fields, given_fields
from physics.validation import checked_flag, checked_integer, limit_text, refusal_of

MAX_LAYERS = 1000
PAIRS = ("radial_hz", "waist_um")  # the inputs that may differ between x and y
_LARGEST_ADMIXTURE = 0.5
# In ω_trap. A levitated lattice with less counts as level: its ladders lie too close to solve.
_LEAST_GRAVITY = 1e-3


@dataclass(frozen=True, repr=False)
class Experiment:
    """Identical fermions in one layer, or in a stack of layers, with aligned dipoles.

    The particle: `species`, with `field_kv_cm` or the induced `dipole_debye` if it is a
        molecule; or `mass_u` and `dipole_debye`. `c6_au` sets the loss in collisions, unless a
        measured 1/e `lifetime_ms` replaces it.
    Its state: in a static field, the `rotational_state` (N, m) that it has at zero field. Or, in
        place of the field, the highest state dressed by a circular microwave field of `rabi_mhz`
        and `detuning_mhz`, and perhaps a linear one of `pi_rabi_mhz` and `pi_detuning_mhz`.
    Its direction: the static field, and so the dipoles, lie `tilt_deg` from the layers' normal,
        from 0 to 90. Dressed molecules cannot be tilted.
    The well: `trap_khz` alone is harmonic. `lattice_spacing_nm` with either `trap_khz` (the
        harmonic frequency at the bottom of a site) or `lattice_depth` (in E_R) is a lattice,
        which may be `vertical`. A field gradient then cancels the share `levitation` of gravity.
    The gas: a uniform `density_cm2`, or a cloud of `number` particles (one value for each layer)
        in a radial trap of frequency `radial_hz`, under beams of radius `waist_um`.
        Each of these two is one number if it is round, or a pair (x, y) along the same two axes.
        And `temperature_nk`.
    The light: `trap_khz` or `lattice_depth` holds at the field `calibrated_at_kv_cm`. The depth
        at the field in use follows from the angle `polarisation_deg` between the polarisation and
        the field, and from α∥/α⊥: the species' own, or `polarisability_ratio`. The
        calibration is in the same rotational state, without microwaves, and at the same
        `polarisation_deg`. So `tilt_deg` alone leaves the depth as it is.

    >>> gas = {"density_cm2": 4e8, "temperature_nk": 100}
    >>> round(Experiment("40K87Rb", field_kv_cm=5, trap_khz=17, **gas).gas.r_d, 3)
    0.167
    """

    species: str | None = None
    _: KW_ONLY
    mass_u: float | None = None
    field_kv_cm: float | None = None
    dipole_debye: float | None = None
    trap_khz: float | None = None
    lattice_depth: float | None = None
    lattice_spacing_nm: float | None = None
    density_cm2: float | None = None
    number: float | Sequence[float] | None = None
    radial_hz: float | Sequence[float] | None = None
    temperature_nk: float | None = None
    vertical: bool = False
    waist_um: float | Sequence[float] | None = None
    polarisation_deg: float | None = None
    calibrated_at_kv_cm: float | None = None
    polarisability_ratio: float | None = None
    c6_au: float | None = None
    rotational_state: State = GROUND
    rabi_mhz: float | None = None
    detuning_mhz: float | None = None
    pi_rabi_mhz: float | None = None
    pi_detuning_mhz: float | None = None
    lifetime_ms: float | None = None
    tilt_deg: float = 0.0
    levitation: float = 0.0

    def __post_init__(self) -> None:
        single = {name: row for name, row in EXPERIMENT.items() if name not in ("number", *PAIRS)}
        check_fields(self, single, optional=True)
        for name in "number", *PAIRS:
            object.__setattr__(self, name, _checked_values(name, getattr(self, name)))
        for name in "tilt_deg", "levitation":
            object.__setattr__(self, name, getattr(self, name) or 0.0)
        vertical = self.vertical is not None and checked_flag("vertical", self.vertical)
        object.__setattr__(self, "vertical", vertical)
        object.__setattr__(self, "rotational_state", _checked_state(self.rotational_state))
        check_combination(self.inputs, self.preset)
        _check_dressing(self)
        depth = self.layer.lattice_depth
        if depth is not None and depth < GAS["lattice_depth"].low:
            raise too_shallow(self, "to hold a layer")
        if self.density_cm2 is not None:
            self.layer.gas(self.density_cm2)

    @property
    def inputs(self) -> dict[str, Any]:
        """The keyword arguments that were given."""
        return given_fields(self)

    @property
    def preset(self) -> Species | None:
        """The constants of `species`, with their sources."""
        return None if self.species is None else species_named(self.species)

    @property
    def induced_dipole_debye(self) -> float:
        """The dipole in the lab frame, which is negative if it points against the field.

        For a magnetic atom it is the electric equivalent. For a dressed molecule it is the size of
        the effective dipole, and the sign of `gas.r_d` says whether they attract.
        """
        return molecule_in(self).dipole_debye

    @property
    def shield(self) -> Shield | None:
        """The wall of dressed molecules, for `pair_collisions`; None without microwaves."""
        return self.layer.shield

    @cached_property
    def layer(self) -> Site:
        """Mass, dipole, trap frequency, depth and temperature, however they were given."""
        preset, spacing, gain = self.preset, self.lattice_spacing_nm, depth_gain(self)
        mass = _given(self.mass_u) if preset is None else preset.mass_u
        if self.lattice_depth is None:
            trap = _given(self.trap_khz) * math.sqrt(gain)
            depth = None if spacing is None else (trap / (2 * recoil_khz(mass, spacing))) ** 2
        else:
            depth = self.lattice_depth * gain
            trap = 2 * math.sqrt(depth) * recoil_khz(mass, _given(spacing))
        molecule = molecule_in(self)
        shielded = molecule.shielded or self.lifetime_ms is not None
        gravity = gravity_khz(self)
        is_level = self.levitation and gravity < _LEAST_GRAVITY * trap
        return Site(
            mass_u=mass,
            dipole_debye=self.induced_dipole_debye,
            trap_khz=trap,
            temperature_nk=_given(self.temperature_nk),
            lattice_depth=depth,
            c6_au=None if shielded else self.c6_au or (preset.c6_au if preset else None),
            tilt_khz=0.0 if is_level else gravity,
            dressing=molecule.dressing,
            permanent_debye=preset.dipole_debye if preset and molecule.dressing else 0.0,
            lifetime_ms=self.lifetime_ms,
            shielded=shielded,
            tilt_deg=self.tilt_deg,
            weaker=weaker_dipole(self),
        )

    @cached_property
    def peak_density_cm2(self) -> float:
        """The uniform density, or that at the centre of the fullest layer."""
        if self.density_cm2 is not None:
            return self.density_cm2
        return peak_density(self.layer, max(layer_numbers(self)), mean_of(self.radial_hz))

    @property
    def gas(self) -> Gas:
        """The dimensionless gas at the peak density."""
        return self.layer.gas(self.peak_density_cm2)

    def __repr__(self) -> str:
        return f"Experiment({', '.join(f'{k}={v!r}' for k, v in self.inputs.items())})"


def layer_numbers(experiment: Experiment) -> tuple[float, ...]:
    """The particles in each layer; empty for a uniform gas."""
    number = experiment.number
    if isinstance(number, Sequence):
        return tuple(number)
    return () if number is None else (number,)


def along_axes(value: float | Sequence[float] | None) -> tuple[float, float]:
    """One of `PAIRS` that is given, along x and along y."""
    return (value[0], value[1]) if isinstance(value, Sequence) else (_given(value), _given(value))


def mean_of(value: float | Sequence[float] | None) -> float:
    """Its geometric mean, which is all that the density of a cloud depends on."""
    return math.sqrt(math.prod(along_axes(value)))


def pair_text(value: float | Sequence[float] | None, factor: float = 1.0, digits: int = 6) -> str:
    """That input times `factor`, as it would be typed."""
    x, y = (f"{float(f'{factor * each:.{digits}g}'):g}" for each in along_axes(value))
    return x if x == y else f"({x}, {y})"


def gravity_khz(experiment: Experiment) -> float:
    """What gravity, less the levitation, adds from one site to the next."""
    if not experiment.vertical:
        return 0.0
    mass = experiment.preset.mass_u if experiment.preset else _given(experiment.mass_u)
    return (1 - experiment.levitation) * tilt_khz(mass, _given(experiment.lattice_spacing_nm))


def depth_gain(experiment: Experiment) -> float:
    """The depth at the field in use, over that at the field of the calibration."""
    preset, angle = experiment.preset, experiment.polarisation_deg
    if experiment.calibrated_at_kv_cm is None or preset is None or angle is None:
        return 1.0
    ratio = experiment.polarisability_ratio
    if ratio is None:
        assert preset.polarisability is not None
        ratio = preset.polarisability[0] / preset.polarisability[1]
    then = in_static_field(preset, experiment.calibrated_at_kv_cm, experiment.rotational_state)
    in_use, calibrated = (
        polarisability(each.alignment, ratio, angle) for each in (molecule_in(experiment), then)
    )
    if min(in_use, calibrated) < 1e-3:
        raise refusal(
            "no_trap",
            f"`polarisability_ratio` = {ratio:g} with `polarisation_deg` = {angle:g} leaves no "
            "trap at this field, since the polarisability changes its sign: check both",
        )
    return in_use / calibrated


def well_setting(experiment: Experiment) -> str:
    """The input that deepens the well."""
    return "trap_khz" if experiment.lattice_depth is None else "lattice_depth"


def gas_setting(experiment: Experiment) -> str:
    """The input that sets the density."""
    return "density_cm2" if experiment.number is None else "number"


def weaker_dipole(experiment: Experiment) -> str:
    """The change that weakens the dipole, such as "lower `field_kv_cm`"; "" for an atom."""
    return to_change_dipole(experiment.inputs, experiment.preset, weaken=True)


def stronger_dipole(experiment: Experiment) -> str:
    """The opposite of `weaker_dipole`."""
    return to_change_dipole(experiment.inputs, experiment.preset, weaken=False)


def molecule_in(experiment: Experiment) -> Molecule:
    """What its fields make of the particle."""
    return molecule_of(experiment.inputs, experiment.preset)


def too_shallow(experiment: Experiment, purpose: str, enough: float = 30.0) -> RefusalError:
    """A refusal that gives the value at which the lattice is `enough` recoils deep."""
    name, depth = well_setting(experiment), _given(experiment.layer.lattice_depth)
    needed = getattr(experiment, name) * (enough / depth) ** (0.5 if name == "trap_khz" else 1)
    return refusal(
        "too_shallow",
        f"the lattice is too shallow {purpose}, at {depth:.3g} recoils: "
        f"raise `{name}` to {limit_text(needed, lowest=True)} or more",
    )


def _check_dressing(experiment: Experiment) -> None:
    if (shield := experiment.shield) is None:
        return
    remedy = "Raise `rabi_mhz`, or move `detuning_mhz` to the blue"
    if experiment.pi_rabi_mhz:
        remedy = (
            "The beat of the two fields is near zero, or near a gap between pair states: "
            f"move {either('pi_detuning_mhz', 'detuning_mhz')}"
        )
    if experiment.layer.admixture > _LARGEST_ADMIXTURE or wall_range(shield)[0] < 0:
        raise refusal(
            "dressing_fails",
            f"this dressing gives no wall that a second-order expansion can describe. {remedy}",
        )


def _checked_state(state: object) -> State:
    values = state.tolist() if isinstance(state, np.ndarray) else state
    if values is None:
        return GROUND
    if isinstance(values, str | bytes) or not isinstance(values, Sequence) or len(values) != 2:
        text = f"`rotational_state` must be a pair (N, m) such as (1, 0), got {state!r:.60}"
        raise RefusalError("wrong_shape", ["rotational_state"], text)
    try:
        n = checked_integer("N", values[0], at_least=0, at_most=HIGHEST_N)
        return n, checked_integer("m", values[1], at_least=-n, at_most=n)
    except RefusalError as error:
        text = f"in `rotational_state` = (N, m), {error}"
        raise RefusalError(error.code, ["rotational_state"], text) from None


def _checked_values(name: str, given: object) -> float | tuple[float, ...] | None:
    """One number or, as a tuple, a pair or the layers of a stack."""
    values = given.tolist() if isinstance(given, np.ndarray) else given
    if isinstance(values, str | bytes) or not isinstance(values, Sequence):
        return None if values is None else EXPERIMENT[name].checked(values)
    if name in PAIRS and len(values) != 2:
        rule = f"must be one number, or a pair (x, y), got {len(values)} in a list"
        raise refusal_of(name, "wrong_shape", rule)
    if not 1 <= len(values) <= MAX_LAYERS:
        rule = f"must list 1 to {MAX_LAYERS} layers, got {len(values)}"
        raise refusal_of(name, "out_of_range", rule)
    return tuple(EXPERIMENT[name].checked(each) for each in values)


def _given(value: float | None) -> float:
    """Narrow the type of an input that the checks have found present."""
    assert value is not None
    return value
