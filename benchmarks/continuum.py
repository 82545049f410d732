"""The place of the unbound line against the exact forward scattering of pairs.

A particle in subband 2 meets one in subband 0 in the relative subbands n = 0, 1 and 2, with the
weights ¼, ½ and ¼. With e_n = −4·Σ_M Im S_nn the continuum lies at (e₂ + 2e₁ − 3e₀)/4 per unit
density. Every pair that reaches short range is taken to be lost there.
"""

import numpy as np
from numpy.polynomial.laguerre import laggauss
from scipy.special import eval_laguerre

from benchmarks.timing import report
from physics.collisions.problem import PartialWave
from physics.collisions.scattering import scatter
from physics.lab.setup.examples import example_for
from physics.lab.signal.unbound import kept_share
from physics.model.interactions.dipoles import Dipoles
from physics.model.interactions.shielded import ShieldedDipoles
from physics.model.polynomials import gauss_legendre

WEIGHTS = (-0.75, 0.5, 0.25)
WAVES = 6


def exact_share(interaction, squared_momentum):
    """The continuum's shift over its first order, for thermal pairs of that mean k²."""
    nodes, weights = gauss_legendre(200)
    k_z, weights = 10 * nodes**2, 20 * nodes * weights
    energies, shares = laggauss(6)
    k, unit = np.sqrt(squared_momentum * energies), Dipoles(1.0)
    first_order = beyond = 0.0
    for n, weight in enumerate(WEIGHTS):
        form = interaction.strength * weights * np.exp(-(k_z**2) / 2) * eval_laguerre(n, k_z**2)
        back, forward = (unit.kernel(q, k_z[:, None]) for q in (2 * k, np.zeros(1)))
        first_order += 4 * weight * form @ ((-1) ** n * back - forward)
        for m in range(1 - n % 2, WAVES, 2):
            wave = PartialWave(interaction, m, 0)
            exact = scatter(wave, np.full(k.size, n // 2 + 1), k**2).s_matrix[:, n // 2, n // 2]
            born = -2 * form @ unit.partial_wave(m, k, k_z[:, None])
            beyond -= 4 * weight * (1 + (m > 0)) * (exact.imag - born)
    return 1 + (beyond @ shares) / (first_order @ shares)


def run():
    """Only a place that is nearer to the exciton than stated could make a false discovery."""
    cases = [
        Dipoles(x, core=0.09) for x in (-1, -0.3, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1.3, 2.5, 5, 10)
    ]
    dressed = example_for("shielded-NaK")
    cases += [
        ShieldedDipoles(x * dressed.gas.coupling, shield=dressed.shield) for x in (0.25, 0.5, 1)
    ]
    print("r_d/width    model   exact at a mean k² of 0.04, 0.12, 0.3")
    misses = []
    for case in cases:
        share, error = kept_share(case.strength)
        exact = np.array([exact_share(case, each) for each in (0.04, 0.12, 0.3)])
        misses += list((exact - share) / error)
        print(f"{case.strength:7.2f}  {share:5.2f} ± {error:4.2f}", *(f"{x:6.2f}" for x in exact))
    nearer, further = -min(misses), max(misses)
    figures = f"at worst {nearer:.1f} errors nearer to the exciton, and {further:.1f} further off"
    return report("the unbound line against pair scattering", figures, "3 nearer", nearer <= 3)
