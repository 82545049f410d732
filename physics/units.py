"""The units of the dimensionless problem, as exported files spell them."""

FREQUENCY = "omega_trap"
RATE = "hbar n/2m"
ENERGY = "k_B T*"
STATES = "m/(2 pi hbar^2)"
ABSORPTION = "N xi^2/2 hbar"
TRANSITION_RATE = "N xi^2/(2 hbar^2 Omega)"
WEIGHT = "N xi^2 omega_trap/2 hbar"
