"""Fermionic dipolar species, with the source and the standing of each constant."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from scipy import constants

from physics.validation import refusal_of

DEBYE = 1e-21 / constants.c  # in C·m
# A magnetic moment μ interacts like an electric dipole μ/c.
BOHR_MAGNETON_DEBYE = constants.value("Bohr magneton") / constants.c / DEBYE


@dataclass(frozen=True)
class Species:
    """A polar molecule, or a magnetic atom if it has no rotational constant.

    dipole_debye: the permanent dipole of a molecule, or the equivalent of an atom's moment.
    caveat: what is theoretical, estimated or unchecked in the dipole and the rotational constant.
    c6_au: the van der Waals coefficient of two molecules at zero field, in atomic units. It sets
        the loss, so the atoms, which have none, go without.
    polarisability: along and across the molecule's axis at 1064 nm, in MHz/(W/cm²), where known.
    """

    name: str
    mass_u: float
    dipole_debye: float
    rotational_ghz: float | None
    source: str
    caveat: str = ""
    reactive: bool = False
    c6_au: float | None = None
    c6_source: str = ""
    polarisability: tuple[float, float] | None = None
    polarisability_source: str = ""


_ESTIMATED_C6 = "An estimate: the rotational part d⁴/6B, plus 14,000 a.u. for the electrons."

# Masses are sums of AME2020 atomic masses, as tabulated in periodictable 2.1.0.
_PRESETS = (
    Species(
        "40K87Rb",
        126.873179,
        0.574,
        1.1139514,
        "Dipole and B as in BialkaliSpectrum.jl, which takes B from PRL 109, 230403.",
        reactive=True,
        c6_au=16_130,
        c6_source="An estimate: the commonly quoted value, unchecked against a primary source.",
        polarisability=(10.0e-5, 3.3e-5),
        polarisability_source="As in BialkaliSpectrum.jl, which takes it from PRL 109, 230403.",
    ),
    Species(
        "23Na40K",
        62.953767,
        2.72,
        2.8217297,
        "Dipole and B as in diatomic-py 2.1.0, which takes them from PRL 116, 225306.",
        c6_au=561_000,
        c6_source="An estimate: the commonly quoted value, unchecked. d⁴/6B gives 510,000 a.u.",
    ),
    Species(
        "40K133Cs",
        172.869450,
        1.84,
        0.897,
        "Dipole and B of 41K133Cs in diatomic-py 2.1.0, with B scaled by the reduced mass.",
        caveat="its dipole and rotational constant are theoretical",
        c6_au=350_000,
        c6_source=_ESTIMATED_C6,
    ),
    Species(
        "6Li133Cs",
        138.920575,
        5.5,
        6.53,
        "The commonly quoted dipole, and B from the bond length.",
        caveat="its dipole is unchecked and its rotational constant is estimated",
        reactive=True,
        c6_au=3_700_000,
        c6_source=_ESTIMATED_C6,
    ),
    Species(
        "161Dy",
        160.926939,
        9.93 * BOHR_MAGNETON_DEBYE,
        None,
        "9.93 μ_B as on dehond.github.io/dysprosium, which takes g_J from Martin et al. (1978).",
    ),
    Species(
        "167Er",
        166.932056,
        6.983 * BOHR_MAGNETON_DEBYE,
        None,
        "6.983 μ_B, from J = 6 and g_J = 1.16381 in Atom-Toolkit's copy of NIST's level table.",
    ),
)
SPECIES: Mapping[str, Species] = MappingProxyType({each.name: each for each in _PRESETS})


def species_named(name: object) -> Species:
    """Return the preset called `name`, or refuse it and list the presets."""
    if isinstance(name, str) and name in SPECIES:
        return SPECIES[name]
    raise refusal_of(
        "species",
        "unknown_choice",
        f"must be one of {', '.join(SPECIES)}, got {name!r:.60}; "
        "for another fermion leave species out and give mass_u and dipole_debye",
    )
