"""The names, meanings and units of everything in a sweep's Dataset."""

from physics import units
from physics.parameters import SPECTRUM

# name: (long name, units)
COORDINATES = {
    **{row.name: (row.long_name, row.unit) for row in SPECTRUM.values()},
    "transition": ("transition between subbands", "1"),
    "from_subband": ("subband that the transition leaves", "1"),
    "to_subband": ("subband that the transition reaches", "1"),
    "branch": ("exciton branch, strongest first", "1"),
    "subband": ("subband", "1"),
}

# name: (dimensions after the swept ones, long name, units)
VARIABLES: dict[str, tuple[tuple[str, ...], str, str]] = {
    "omega": (("sample",), "modulation frequency Ω", units.FREQUENCY),
    "absorption": (("sample",), "energy absorption rate ε̇", units.ABSORPTION),
    "rates": (("transition", "sample"), "transition rate r", units.TRANSITION_RATE),
    "window_low": ((), "low end of the lines and continua", units.FREQUENCY),
    "window_high": ((), "high end of the lines and continua", units.FREQUENCY),
    "free_line": ((), "0→2 frequency without interactions", units.FREQUENCY),
    "total_weight": ((), "total spectral weight", units.WEIGHT),
    "exciton_frequency": (("branch",), "exciton frequency", units.FREQUENCY),
    "exciton_linewidth": (("branch",), "full width of the exciton", units.FREQUENCY),
    "exciton_weight": (("branch",), "spectral weight of the exciton", units.WEIGHT),
    "exciton_fraction": (("branch",), "exciton's share of the total weight", "1"),
    "exciton_composition": (("branch", "transition"), "transition's share of the exciton", "1"),
    "continuum_low": (("transition",), "lower edge of the continuum", units.FREQUENCY),
    "continuum_high": (("transition",), "upper edge of the continuum", units.FREQUENCY),
    "continuum_weight": (("transition",), "spectral weight of the continuum", units.WEIGHT),
    "continuum_fraction": (("transition",), "continuum's share of the total weight", "1"),
    "populations": (("subband",), "fraction in the Hartree-Fock subband", "1"),
    "bare_populations": (("subband",), "fraction in the free subband", "1"),
    "chemical_potential": ((), "chemical potential μ", units.ENERGY),
    "free_chemical_potential": ((), "μ without interactions", units.ENERGY),
    "energy": ((), "energy per particle", units.ENERGY),
    "compressibility": ((), "isothermal compressibility n²κ_T", units.STATES),
    "subbands": ((), "subbands kept", "1"),
    "residual": ((), "residual of the Hartree-Fock iteration", "1"),
    "sum_rule_error": ((), "relative error of the sum rule", "1"),
    "frequency_error": ((), "numerical error of the line positions", units.FREQUENCY),
}

# Only a sweep with tilt has these. The last entry is the value of a point without tilt.
TILT_VARIABLES = {
    "aspect_ratio": ("aspect ratio of the momentum distribution", "1", 1.0),
    "eta_floor": ("least η at which the continua are resolved", units.RATE, 0.0),
}
