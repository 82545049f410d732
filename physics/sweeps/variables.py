"""The names, meanings and units of everything in a sweep's Dataset."""

WEIGHT_UNIT = "N xi^2 omega_trap/2 hbar"

# name: (long name, units)
COORDINATES = {
    "r_d": ("interaction strength r_d", "1"),
    "width": ("transverse width √n·a⊥", "1"),
    "temperature": ("temperature T", "T*"),
    "lattice_depth": ("lattice depth", "E_R"),
    "eta": ("switching rate η", "hbar n/2m"),
    "transition": ("transition between subbands", "1"),
    "from_subband": ("subband that the transition leaves", "1"),
    "to_subband": ("subband that the transition reaches", "1"),
    "branch": ("exciton branch, strongest first", "1"),
    "subband": ("subband", "1"),
}

# name: (dimensions after the swept ones, long name, units)
VARIABLES: dict[str, tuple[tuple[str, ...], str, str]] = {
    "omega": (("sample",), "modulation frequency Ω", "omega_trap"),
    "absorption": (("sample",), "energy absorption rate ε̇", "N xi^2/2 hbar"),
    "rates": (("transition", "sample"), "transition rate r", "N xi^2/(2 hbar^2 Omega)"),
    "window_low": ((), "low end of the lines and continua", "omega_trap"),
    "window_high": ((), "high end of the lines and continua", "omega_trap"),
    "free_line": ((), "0→2 frequency without interactions", "omega_trap"),
    "total_weight": ((), "total spectral weight", WEIGHT_UNIT),
    "exciton_frequency": (("branch",), "exciton frequency", "omega_trap"),
    "exciton_linewidth": (("branch",), "full width of the exciton", "omega_trap"),
    "exciton_weight": (("branch",), "spectral weight of the exciton", WEIGHT_UNIT),
    "exciton_fraction": (("branch",), "exciton's share of the total weight", "1"),
    "exciton_composition": (("branch", "transition"), "transition's share of the exciton", "1"),
    "continuum_low": (("transition",), "lower edge of the continuum", "omega_trap"),
    "continuum_high": (("transition",), "upper edge of the continuum", "omega_trap"),
    "continuum_weight": (("transition",), "spectral weight of the continuum", WEIGHT_UNIT),
    "continuum_fraction": (("transition",), "continuum's share of the total weight", "1"),
    "populations": (("subband",), "fraction in the Hartree-Fock subband", "1"),
    "bare_populations": (("subband",), "fraction in the free subband", "1"),
    "chemical_potential": ((), "chemical potential μ", "k_B T*"),
    "free_chemical_potential": ((), "μ without interactions", "k_B T*"),
    "energy": ((), "energy per particle", "k_B T*"),
    "compressibility": ((), "isothermal compressibility n²κ_T", "m/(2 pi hbar^2)"),
    "subbands": ((), "subbands kept", "1"),
    "residual": ((), "residual of the Hartree-Fock iteration", "1"),
    "sum_rule_error": ((), "relative error of the sum rule", "1"),
    "frequency_error": ((), "numerical error of the line positions", "omega_trap"),
}
