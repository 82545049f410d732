"""The symbol and unit of everything plotted. The TeX suits both MathJax and Matplotlib."""

from app.charts.chart import Quantity

_TRAP = r"\omega_\mathrm{trap}"
_RATE = r"\dot{\varepsilon}"

R_D = Quantity("r_d", "r_d", "1", r"r_d = m D^2 \sqrt{n}\,/\,\hbar^2")
WIDTH = Quantity("width", "√n·a⊥", "1", r"\sqrt{n}\,a_\perp")
TEMPERATURE = Quantity("temperature", "T/T*", "T*", r"T\,/\,T^*")
SWEEPABLE = {quantity.name: quantity for quantity in (R_D, WIDTH, TEMPERATURE)}

FREQUENCY = Quantity("omega", "Ω/ω_trap", "omega_trap", rf"\Omega\,/\,{_TRAP}")
ABSORPTION = Quantity("absorption", "ε̇", "N xi^2/2 hbar", rf"{_RATE}\ \ [N\xi^2/2\hbar]")
RATE = Quantity(
    "rate", "r", "N xi^2/(2 hbar^2 Omega)", r"r_{\alpha\to\beta}\ \ [N\xi^2/2\hbar^2\Omega]"
)
WEIGHT = Quantity(
    "weight",
    "w",
    "N xi^2 omega_trap/2 hbar",
    rf"\mathrm{{spike\ weight}}\ w\ \ [N\xi^2{_TRAP}/2\hbar]",
)
MOMENTUM = Quantity("k", "k/√n", "sqrt(n)", r"k\,/\,\sqrt{n}")
ENERGY = Quantity("energy", "ε/ħω_trap", "hbar omega_trap", rf"\epsilon\,/\,\hbar{_TRAP}")
STATES = Quantity("density_of_states", "g", "m/(2 pi hbar^2)", r"g\ \ [m/2\pi\hbar^2]")
OCCUPATION = Quantity("occupation", "n_α(k)", "1", r"n_\alpha(k)")
AMPLITUDE = Quantity("psi", "ψ", "1/sqrt(n)", r"\sqrt{n}\,\psi_{\alpha\to\beta}(k)")

POPULATION = Quantity("population", "n_α/n", "1", r"n^\mathrm{HF}_\alpha\,/\,n")
BARE_POPULATION = Quantity("bare_population", "n⁰_α/n", "1", r"n^0_\alpha\,/\,n")
CHEMICAL_POTENTIAL = Quantity("chemical_potential", "μ/k_B·T*", "k_B T*", r"\mu\,/\,k_B T^*")
COMPRESSIBILITY = Quantity(
    "compressibility", "n²κ_T", "m/(2 pi hbar^2)", r"n^2\kappa_T\ \ [m/2\pi\hbar^2]"
)
