"""An experiment in the units of the lab."""

import math
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property

from physics.gas import MIN_LATTICE_DEPTH, Gas
from physics.lab.setup.cloud import peak_density
from physics.lab.setup.site import Layer, recoil_khz
from physics.lab.setup.species import Species, species_named
from physics.lab.setup.stark import induced_dipole
from physics.validation import checked_number

# Far wider than any experiment: they catch a wrong unit and keep every conversion finite.
RANGES = {
    "mass_u": (1.0, 1e4),
    "field_kv_cm": (0.0, 1e3),
    "dipole_debye": (0.0, 100.0),
    "trap_khz": (1e-3, 1e5),
    "lattice_depth": (MIN_LATTICE_DEPTH, 1e10),
    "lattice_spacing_nm": (10.0, 1e9),
    "density_cm2": (1.0, 1e14),
    "number": (1.0, 1e10),
    "radial_hz": (1e-2, 1e6),
    "temperature_nk": (0.0, 1e7),
}


@dataclass(frozen=True, repr=False)
class Experiment:
    """One layer of identical fermions, with dipoles normal to it.

    The particle: `species`, with `field_kv_cm` or the induced `dipole_debye` if it is a
        molecule; or `mass_u` and `dipole_debye`.
    The well: `trap_khz` alone is harmonic. `lattice_spacing_nm` with either `trap_khz` (the
        harmonic frequency at the bottom of a site) or `lattice_depth` (in E_R) is a lattice.
    The gas: a uniform `density_cm2`, or a cloud of `number` particles in the layer, held by a
        radial trap of frequency `radial_hz`. And `temperature_nk`.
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
    number: float | None = None
    radial_hz: float | None = None
    temperature_nk: float | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            if (value := getattr(self, name)) is not None:
                value = checked_number(name, value, at_least=low, at_most=high)
                object.__setattr__(self, name, value)
        problems = [*self._particle_problems(), *self._well_problems(), *self._gas_problems()]
        if problems:
            raise ValueError("; ".join(problems))
        depth = self.layer.lattice_depth
        if depth is not None and depth < MIN_LATTICE_DEPTH:
            raise ValueError(
                f"the lattice is too shallow: trap_khz = {self.trap_khz:g} makes it {depth:.2g} "
                "E_R deep; raise trap_khz or lattice_spacing_nm"
            )
        if self.density_cm2 is not None:
            self.layer.gas(self.density_cm2)

    @property
    def inputs(self) -> dict[str, str | float]:
        """The keyword arguments that were given."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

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
        return induced_dipole(preset.dipole_debye, preset.rotational_ghz, _given(self.field_kv_cm))

    @cached_property
    def layer(self) -> Layer:
        """Mass, dipole, trap frequency, depth and temperature, however they were given."""
        mass = _given(self.mass_u) if self.preset is None else self.preset.mass_u
        trap, depth = self.trap_khz, self.lattice_depth
        if self.lattice_spacing_nm is not None:
            recoil = recoil_khz(mass, self.lattice_spacing_nm)
            if depth is None:
                depth = (_given(trap) / (2 * recoil)) ** 2
            else:
                trap = 2 * math.sqrt(depth) * recoil
        temperature = _given(self.temperature_nk)
        return Layer(mass, self.induced_dipole_debye, _given(trap), temperature, depth)

    @cached_property
    def peak_density_cm2(self) -> float:
        """The uniform density, or that at the centre of the cloud, which takes a few solves."""
        if self.density_cm2 is not None:
            return self.density_cm2
        return peak_density(self.layer, _given(self.number), _given(self.radial_hz))

    @property
    def gas(self) -> Gas:
        """The dimensionless gas at the peak density."""
        return self.layer.gas(self.peak_density_cm2)

    def __repr__(self) -> str:
        return f"Experiment({', '.join(f'{k}={v!r}' for k, v in self.inputs.items())})"

    def _exactly_one(self, first: str, second: str) -> list[str]:
        values = getattr(self, first), getattr(self, second)
        if values == (None, None):
            return [f"{first} or {second} is missing"]
        if None not in values:
            return [f"give {first} or {second}, not both: got {values[0]} and {values[1]}"]
        return []

    def _particle_problems(self) -> list[str]:
        if problems := self._exactly_one("species", "mass_u"):
            return problems
        preset = self.preset
        if preset is None:
            if self.field_kv_cm is not None:
                return ["field_kv_cm needs a species: with mass_u give the induced dipole_debye"]
            return ["dipole_debye is missing: mass_u needs it"] * (self.dipole_debye is None)
        if preset.rotational_ghz is None:
            refusal = f"field_kv_cm does not apply to {preset.name}, whose dipole is magnetic"
            return [refusal] * (self.field_kv_cm is not None)
        problems = self._exactly_one("field_kv_cm", "dipole_debye")
        if self.dipole_debye is not None and self.dipole_debye > preset.dipole_debye:
            problems.append(
                f"dipole_debye must be at most the permanent dipole of {preset.name}, "
                f"{preset.dipole_debye:g}, got {self.dipole_debye:g}"
            )
        return problems

    def _well_problems(self) -> list[str]:
        problems = self._exactly_one("trap_khz", "lattice_depth")
        if self.lattice_depth is not None and self.lattice_spacing_nm is None:
            problems.append("lattice_spacing_nm is missing: lattice_depth needs it")
        return problems

    def _gas_problems(self) -> list[str]:
        problems = self._exactly_one("density_cm2", "number")
        if not problems and self.number is not None and self.radial_hz is None:
            problems.append("radial_hz is missing: number needs it")
        if self.number is None and self.radial_hz is not None:
            problems.append("radial_hz describes a cloud: give it with number, not density_cm2")
        if self.temperature_nk is None:
            problems.append("temperature_nk is missing")
        return problems


def _given(value: float | None) -> float:
    """Narrow the type of an input that the checks above have found present."""
    assert value is not None
    return value
