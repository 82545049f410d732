"""What makes a large problem quick must give the answer of the long way."""

from dataclasses import replace

import numpy as np
import pytest

from physics import Gas, hartree_fock, tdhf
from physics.equilibrium.radial import mean_field_of
from physics.model import exchange
from physics.model.exchange import OrbitalSum
from physics.model.separable import separated
from physics.response import broad_poles, narrow_poles, resolvent
from physics.solvers import rough_state


@pytest.mark.parametrize("gas", [Gas(0.3, 0.45, 10), Gas(0.1, 0.1, 130, 40)])
def test_a_hot_gas_is_the_same_in_double_precision_with_every_search(gas, monkeypatch):
    ground = hartree_fock(gas)
    quick = tdhf(ground)
    omega = np.append(quick.frequencies(0.01, count=60), [0.1, 4, 1e6])
    absorption, rates = quick.spectrum(omega, 0.01)
    assert (
        len(narrow_poles._starts(quick._solution.adiabatic.resolvent)[0])
        > 3 * narrow_poles._SEARCHES_AT_ONCE
    )
    assert len(quick._solution.adiabatic.resolvent.modes.frequencies) >= resolvent._MANY_MODES

    monkeypatch.setattr(exchange, "_MANY_POINTS", 1000)
    monkeypatch.setattr(resolvent, "_MANY_MODES", 10_000)
    monkeypatch.setattr(narrow_poles, "_SEARCHES_AT_ONCE", 10_000)
    monkeypatch.setattr(broad_poles, "_PRECISION", 1e-14)
    slow = tdhf(ground)
    exact, exact_rates = slow.spectrum(omega, 0.01)

    assert not np.array_equal(absorption, exact)
    assert absorption == pytest.approx(exact, rel=1e-5)
    for pair, rate in exact_rates.items():
        assert (np.abs(rates[pair] - rate) <= 1e-5 * sum(exact_rates.values())).all()
    for found, expected in zip(quick.excitons, slow.excitons, strict=True):
        assert found.frequency == pytest.approx(expected.frequency, abs=1e-7)
        assert found.fraction == pytest.approx(expected.fraction, abs=1e-6)


@pytest.mark.parametrize("ratio", [0.3, 0.75, 1.004, 2])
@pytest.mark.parametrize("temperature", [0, 8])
def test_a_gas_continued_from_a_neighbour_is_the_gas_solved_afresh(ratio, temperature):
    near = Gas(0.25, 0.3, temperature, 60)
    root = ratio**0.5
    gas = replace(near, r_d=0.25 * root, width=0.3 * root, temperature=temperature / ratio)
    found, afresh = rough_state(gas, hartree_fock(near)), hartree_fock(gas)
    assert found.pressure == pytest.approx(afresh.pressure, rel=1e-5)
    assert found.chemical_potential == pytest.approx(afresh.chemical_potential, rel=1e-5)


@pytest.mark.parametrize(
    "gas", [Gas(1, 0.6, 0.1), Gas(0.1, 1e-4, 1), Gas(0.2, 0.2, 9, 40), Gas(0.1, 0.2, 1, 8)]
)
def test_a_short_sum_of_products_is_the_whole_interaction(gas):
    field = mean_field_of(hartree_fock(gas))
    products, k, density = field.exchange.products, field.grid.momenta, field.density_matrix
    average = field.interaction.angle_average(k[:, None], k, products.k_z[:, None, None])
    whole = OrbitalSum(products, keeps_parity=True)(
        products.between_points(average), density.transpose(1, 2, 0)[:, :, None]
    )[:, :, 0].transpose(2, 0, 1)
    found = separated(field.interaction, products, average, 2 * k[-1]).field(density)
    # A line's shift is a difference between subbands, and tiny in a thin gas.
    shift = np.abs(whole[:, 2, 2] - whole[:, 0, 0]).max()
    assert found == pytest.approx(whole, rel=0, abs=1e-8 * shift)
