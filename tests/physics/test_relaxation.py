"""Golden-rule rates against known values, and the average against its parts."""

import math

import numpy as np
import pytest

from physics import Gas, relaxation_rates


@pytest.mark.parametrize(
    ("width", "temperature", "expected"),
    [
        (0.15, 0, (0.815, 1.136, 0)),
        (0.5, 0, (0.149, 0.192, 0.242)),
        (0.3, 10, (0.724, 0.766, 0.742)),
    ],
)
def test_known_rates(width, temperature, expected):
    rates = relaxation_rates(Gas(0.05, width, temperature))
    assert list(rates) == ["02;00", "12;10", "02;11"]
    scaled = [rate / 0.05**2 for rate in rates.values()]
    assert scaled == pytest.approx(expected, abs=0.01 * sum(expected))


def test_average_is_the_mean_of_the_resolved_rates():
    gas = Gas(1, 0.25, 0)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    momenta = np.sqrt(2 * math.pi * (nodes + 1))
    resolved = [sum(relaxation_rates(gas, momentum=p).values()) for p in momenta]
    assert weights @ resolved / 2 == pytest.approx(sum(relaxation_rates(gas).values()), rel=3e-3)


def test_limits():
    cold = relaxation_rates(Gas(1, 0.5, 0))
    assert relaxation_rates(Gas(1, 0.5, 0)) == cold
    assert relaxation_rates(Gas(1, 0.5, 1e-3)) == pytest.approx(cold, abs=2e-3)
    assert relaxation_rates(Gas(1, 0.5, 0, lattice_depth=1e8)) == pytest.approx(cold, abs=1e-3)
    assert not any(relaxation_rates(Gas(0, 0.5, 0)).values())
