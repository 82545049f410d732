"""Bad input is refused with the argument, the rule and the value."""

import math
import tracemalloc

import numpy as np
import pytest

import physics
from physics import Gas
from physics.equilibrium import mean_field
from tests.physics.gases import solved

GOOD = {"r_d": 0.05, "width": 0.2, "temperature": 1}


@pytest.mark.parametrize("name", [*GOOD, "lattice_depth"])
@pytest.mark.parametrize(
    "value", [math.nan, math.inf, -1, "1", True, 1j, [1], 10**400], ids=lambda v: repr(v)[:8]
)
def test_gas_names_a_bad_argument(name, value):
    with pytest.raises(ValueError, match=f"^{name} must .* got "):
        Gas(**{**GOOD, name: value})


@pytest.mark.parametrize(("name", "value"), [("r_d", 2.01), ("width", 9e-5), ("lattice_depth", 0)])
def test_gas_limits(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be at .* got {value}"):
        Gas(**{**GOOD, name: value})


def test_equal_gases_hash_alike():
    assert len({Gas(0, 1, 2), Gas(-0.0, np.float32(1), np.int64(2))}) == 1


@pytest.mark.parametrize("size", [(0.6, 40), (20, 0), (1e200, 1), (0.1, 1e300)], ids=str)
def test_a_gas_past_48_subbands_is_refused_before_any_large_allocation(size):
    tracemalloc.start()
    with pytest.raises(ValueError, match="at most 48 subbands"):
        physics.hartree_fock(Gas(0.05, *size))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda r: physics.hartree_fock(r.ground.gas, subbands=49),
            "subbands must be from 1 to 48",
        ),
        (lambda r: physics.hartree_fock(r.ground.gas, subbands=5.0), "subbands must be an integer"),
        (lambda r: physics.hartree_fock(None), "gas must be a Gas"),
        (lambda r: physics.tdhf(r.ground.gas), "ground must be"),
        (lambda r: physics.tdhf(r.ground, drive="phase"), "drive must be"),
        (lambda r: physics.tdhf(physics.hartree_fock(r.ground.gas, subbands=2)), "at least 3"),
        (lambda r: r.absorption([2], -0.1), "eta must be at least 0"),
        (lambda r: r.absorption([2], math.nan), "eta must be finite"),
        (lambda r: r.absorption([2, math.inf], 0.1), "omega must be finite"),
        (lambda r: r.absorption("2", 0.1), "omega must hold real numbers"),
        (lambda r: r.rates([2], 0), "eta must be above 0"),
        (lambda r: r.frequencies(0.1, 2, 1), "high must be above 2"),
        (lambda r: r.wavefunction(solved(0, 0.2, 0).excitons[0], [0]), "exciton must be one of"),
        (lambda r: r.ground.bands([math.nan]), "k must be finite"),
        (lambda r: r.ground.density_of_states([math.nan]), "energy must be finite"),
        (lambda r: physics.phase_boundary(3, 1), "r_d must be at most 2"),
        (lambda r: physics.phase_boundary(0.1, 0), "subband must be from 1"),
        (
            lambda r: physics.relaxation_rates(r.ground.gas, momentum=-1),
            "momentum must be at least 0",
        ),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(ValueError, match=message):
        call(solved(0.05, 0.2, 0.1))


@pytest.mark.parametrize("eta", [0, 0.01])
def test_results_take_the_shape_of_omega(eta):
    response = solved(0.05, 0.2, 0.1)
    for shape in [(), (0,), (2, 3)]:
        assert response.absorption(np.full(shape, 1.978), eta).shape == shape
    assert response.absorption(-1.978, eta) == response.absorption(1.978, eta) > 0


def test_an_unconverged_loop_raises(monkeypatch):
    monkeypatch.setattr(mean_field, "_MAX_ITERATIONS", 2)
    with pytest.raises(physics.SolverError, match="did not converge"):
        physics.hartree_fock(Gas(1, 0.4, 0))
