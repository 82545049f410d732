"""The symbol and unit of everything plotted. The TeX suits both MathJax and Matplotlib."""

from app.charts.chart import Quantity
from physics import units
from physics.parameters import TILTED_GAS

_TRAP = r"\omega_\mathrm{trap}"
_RATE = r"\dot{\varepsilon}"

OF_GAS = {name: Quantity(name, row.symbol, row.unit, row.tex) for name, row in TILTED_GAS.items()}
R_D, WIDTH = OF_GAS["r_d"], OF_GAS["width"]

FREQUENCY = Quantity("omega", "Ω/ω_trap", units.FREQUENCY, rf"\Omega\,/\,{_TRAP}")
ABSORPTION = Quantity("absorption", "ε̇", units.ABSORPTION, rf"{_RATE}\ \ [N\xi^2/2\hbar]")
RATE = Quantity(
    "rate", "r", units.TRANSITION_RATE, r"r_{\alpha\to\beta}\ \ [N\xi^2/2\hbar^2\Omega]"
)
WEIGHT = Quantity("weight", "w", units.WEIGHT, rf"\mathrm{{weight}}\ w\ \ [N\xi^2{_TRAP}/2\hbar]")
MOMENTUM = Quantity("k", "k/√n", "sqrt(n)", r"k\,/\,\sqrt{n}")
MOMENTUM_ALONG = Quantity("k_x", "k_x/√n", "sqrt(n)", r"k_x\,/\,\sqrt{n}\ \ \mathrm{(along)}")
MOMENTUM_ACROSS = Quantity("k_y", "k_y/√n", "sqrt(n)", r"k_y\,/\,\sqrt{n}")
ENERGY = Quantity("energy", "ε/ħω_trap", "hbar omega_trap", rf"\epsilon\,/\,\hbar{_TRAP}")
STATES = Quantity("density_of_states", "g", units.STATES, r"g\ \ [m/2\pi\hbar^2]")
OCCUPATION = Quantity("occupation", "n_α(k)", "1", r"n_\alpha(k)")
AMPLITUDE = Quantity("psi", "ψ", "1/sqrt(n)", r"\sqrt{n}\,\psi_{\alpha\to\beta}(k)")

POPULATION = Quantity("population", "n_α/n", "1", r"n^\mathrm{HF}_\alpha\,/\,n")
BARE_POPULATION = Quantity("bare_population", "n⁰_α/n", "1", r"n^0_\alpha\,/\,n")
ASPECT_RATIO = Quantity(
    "aspect_ratio", "aspect ratio", "1", r"k_x^\mathrm{rms}\,/\,k_y^\mathrm{rms}"
)
SHARE = Quantity("exciton_share", "share", "1", r"\mathrm{share}")
CHEMICAL_POTENTIAL = Quantity("chemical_potential", "μ/k_B·T*", units.ENERGY, r"\mu\,/\,k_B T^*")
COMPRESSIBILITY = Quantity(
    "compressibility", "n²κ_T", units.STATES, r"n^2\kappa_T\ \ [m/2\pi\hbar^2]"
)
