"""An experiment in the units of the lab."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from physics.advice import RefusalError, refusal
from physics.gas import Gas
from physics.lab.setup.cloud import peak_density
from physics.lab.setup.combinations import check_combination
from physics.lab.setup.site import Site, recoil_khz, tilt_khz
from physics.lab.setup.species import Species, species_named
from physics.lab.setup.stark import rotor_in_field
from physics.parameters import EXPERIMENT, GAS, check_fields
from physics.validation import checked_flag, limit_text

MAX_LAYERS = 1000


@dataclass(frozen=True, repr=False)
class Experiment:
    """Identical fermions in one layer, or in a stack of layers, with dipoles normal to them.

    The particle: `species`, with `field_kv_cm` or the induced `dipole_debye` if it is a
        molecule; or `mass_u` and `dipole_debye`. `c6_au` sets the loss in collisions.
    The well: `trap_khz` alone is harmonic. `lattice_spacing_nm` with either `trap_khz` (the
        harmonic frequency at the bottom of a site) or `lattice_depth` (in E_R) is a lattice,
        which may be `vertical`.
    The gas: a uniform `density_cm2`, or a cloud of `number` particles (one value for each layer)
        in a radial trap of frequency `radial_hz`, under beams of radius `waist_um`.
        And `temperature_nk`.
    The light: `trap_khz` or `lattice_depth` holds at the field `calibrated_at_kv_cm`. The depth
        at the field in use follows from the angle `polarisation_deg` between the polarisation and
        the field, and from α∥/α⊥: the species' own, or `polarisability_ratio`.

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
    radial_hz: float | None = None
    temperature_nk: float | None = None
    vertical: bool = False
    waist_um: float | None = None
    polarisation_deg: float | None = None
    calibrated_at_kv_cm: float | None = None
    polarisability_ratio: float | None = None
    c6_au: float | None = None

    def __post_init__(self) -> None:
        single = {name: row for name, row in EXPERIMENT.items() if name != "number"}
        check_fields(self, single, optional=True)
        if self.number is not None:
            object.__setattr__(self, "number", _checked_numbers(self.number))
        vertical = self.vertical is not None and checked_flag("vertical", self.vertical)
        object.__setattr__(self, "vertical", vertical)
        check_combination(self.inputs, self.preset)
        depth = self.layer.lattice_depth
        if depth is not None and depth < GAS["lattice_depth"].low:
            raise too_shallow(self, "to hold a layer")
        if self.density_cm2 is not None:
            self.layer.gas(self.density_cm2)

    @property
    def inputs(self) -> dict[str, Any]:
        """The keyword arguments that were given."""
        values = ((each, getattr(self, each.name)) for each in fields(self))
        return {each.name: value for each, value in values if value is not each.default}

    @property
    def preset(self) -> Species | None:
        """The constants of `species`, with their sources."""
        return None if self.species is None else species_named(self.species)

    @cached_property
    def induced_dipole_debye(self) -> float:
        """The dipole in the lab frame; for a magnetic atom, its electric equivalent."""
        preset = self.preset
        if self.dipole_debye is not None or preset is None:
            return _given(self.dipole_debye)
        if preset.rotational_ghz is None:
            return preset.dipole_debye
        rotor = rotor_in_field(preset.dipole_debye, preset.rotational_ghz, _given(self.field_kv_cm))
        return preset.dipole_debye * rotor.orientation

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
        return Site(
            mass_u=mass,
            dipole_debye=self.induced_dipole_debye,
            trap_khz=trap,
            temperature_nk=_given(self.temperature_nk),
            lattice_depth=depth,
            c6_au=self.c6_au or (None if preset is None else preset.c6_au),
            tilt_khz=tilt_khz(mass, _given(spacing)) if self.vertical else 0.0,
            weaker=f"lower `{name}`" if (name := dipole_setting(self)) else "",
        )

    @cached_property
    def peak_density_cm2(self) -> float:
        """The uniform density, or that at the centre of the fullest layer."""
        if self.density_cm2 is not None:
            return self.density_cm2
        return peak_density(self.layer, max(layer_numbers(self)), _given(self.radial_hz))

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


def depth_gain(experiment: Experiment) -> float:
    """The depth at the field in use, over that at the field of the calibration."""
    preset, angle = experiment.preset, experiment.polarisation_deg
    if experiment.calibrated_at_kv_cm is None or preset is None or angle is None:
        return 1.0
    ratio = experiment.polarisability_ratio
    if ratio is None:
        assert preset.polarisability is not None
        ratio = preset.polarisability[0] / preset.polarisability[1]
    in_use, calibrated = (
        rotor_in_field(preset.dipole_debye, _given(preset.rotational_ghz), field).polarisability(
            ratio, angle
        )
        for field in (_given(experiment.field_kv_cm), experiment.calibrated_at_kv_cm)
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


def dipole_setting(experiment: Experiment) -> str | None:
    """The input that sets the dipole; None for an atom's own moment."""
    return next((x for x in ("field_kv_cm", "dipole_debye") if x in experiment.inputs), None)


def too_shallow(experiment: Experiment, purpose: str, enough: float = 30.0) -> RefusalError:
    """A refusal that gives the value at which the lattice is `enough` recoils deep."""
    name, depth = well_setting(experiment), _given(experiment.layer.lattice_depth)
    needed = getattr(experiment, name) * (enough / depth) ** (0.5 if name == "trap_khz" else 1)
    return refusal(
        "too_shallow",
        f"the lattice is too shallow {purpose}, at {depth:.3g} recoils: "
        f"raise `{name}` to {limit_text(needed, lowest=True)} or more",
    )


def _checked_numbers(number: object) -> float | tuple[float, ...]:
    row = EXPERIMENT["number"]
    values = number.tolist() if isinstance(number, np.ndarray) else number
    if isinstance(values, str | bytes) or not isinstance(values, Sequence):
        return row.checked(values)
    if not 1 <= len(values) <= MAX_LAYERS:
        raise refusal(
            "out_of_range", f"`number` must list 1 to {MAX_LAYERS} layers, got {len(values)}"
        )
    return tuple(row.checked(each) for each in values)


def _given(value: float | None) -> float:
    """Narrow the type of an input that the checks have found present."""
    assert value is not None
    return value
