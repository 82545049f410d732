"""What a sweep's Dataset holds, against the solvers called directly and against closed forms."""

import math

import numpy as np
import pytest

import physics
from physics.sweeps import Grid, absorption_map, assemble, solve_point

GAS = physics.Gas(r_d=0.05, width=0.45, temperature=0.1)


def solve(**fields):
    return physics.tdhf(physics.hartree_fock(physics.Gas(**fields)))


@pytest.fixture(scope="module")
def plane():
    return physics.sweep(GAS, eta=0.01, temperature=[2.0, 0.0], width=[0.45, 0.1, 0.3])


def test_each_point_is_the_gas_it_is_labelled_with(plane):
    assert plane.status.dims == ("temperature", "width")
    point = plane.sel(temperature=2.0, width=0.45)
    response = solve(r_d=0.05, width=0.45, temperature=2.0)
    ground, omega = response.ground, point.omega.values
    np.testing.assert_allclose(point.absorption, response.absorption(omega, 0.01), rtol=1e-9)
    rate = response.rates(omega, 0.01)[1, 3]
    np.testing.assert_allclose(point.rates.sel(transition="1->3"), rate, rtol=1e-9)
    for name in ("chemical_potential", "free_chemical_potential", "energy", "compressibility"):
        assert point[name] == pytest.approx(getattr(ground, name), rel=1e-9)
    np.testing.assert_allclose(point.bare_populations, ground.bare_populations, atol=1e-12)
    strongest = point.isel(branch=int(np.nanargmax(point.exciton_weight)))
    assert strongest.exciton_frequency == pytest.approx(response.excitons[0].frequency, abs=1e-10)
    for continuum in response.continua:
        edges = point.sel(transition="{}->{}".format(*continuum.pair))
        assert edges.continuum_low == pytest.approx(continuum.low, abs=1e-10)
        assert edges.continuum_high == pytest.approx(continuum.high, abs=1e-10)


def test_everything_has_units_and_the_shares_add_up(plane):
    for variable in plane.variables.values():
        assert variable.attrs["units"]
        assert variable.attrs["long_name"]
    assert (plane.attrs["r_d"], plane.attrs["eta"]) == (0.05, 0.01)
    assert "width" not in plane.attrs
    np.testing.assert_allclose(plane.populations.sum("subband", skipna=False), 1, atol=1e-9)
    composition = plane.exciton_composition.sum("transition").values
    np.testing.assert_allclose(composition[plane.exciton_weight.notnull().values], 1, atol=1e-3)
    np.testing.assert_allclose(plane.rates.sum("transition"), plane.absorption, rtol=0.3)


def test_the_free_gas_has_its_closed_forms():
    # In a thin layer, μ = T·ln(exp(4π/T) − 1) and ∂n/∂μ = 1 − exp(−4π/T).
    temperature = np.array([1.0, 5.0, 20.0])
    free = physics.sweep(physics.Gas(0, 0.02, 0), eta=0.01, temperature=temperature)
    mu = temperature * np.log(np.expm1(4 * math.pi / temperature))
    np.testing.assert_allclose(free.chemical_potential, mu, atol=1e-6)
    np.testing.assert_allclose(free.free_chemical_potential, mu, atol=1e-6)
    np.testing.assert_allclose(free.compressibility, -np.expm1(-4 * math.pi / temperature), 1e-5)
    np.testing.assert_allclose(free.exciton_frequency, 2, atol=1e-12)


def test_narrow_lines_keep_their_peak_and_their_weight():
    narrow = physics.sweep(physics.Gas(0.05, 0.05, 0.1), eta=0.001, r_d=[0.05, 0.5])
    half_width = 0.001 * 0.05**2 / 2
    assert (narrow.omega.diff("sample") > 0).all()
    peak = narrow.exciton_weight.isel(branch=0) / (math.pi * half_width)
    np.testing.assert_allclose(narrow.absorption.max("sample"), peak, rtol=1e-3)
    cells = absorption_map(narrow, count=200)
    assert float(cells.omega[1] - cells.omega[0]) > 20 * half_width
    weight = cells.sum("omega", skipna=False) * float(cells.omega[1] - cells.omega[0])
    np.testing.assert_allclose(weight, narrow.total_weight, rtol=0.02)


@pytest.mark.parametrize(
    ("depth", "eta", "axis"),
    [(40, 0.01, {"temperature": [0, 12]}), (None, 10, {"width": [0.1, 0.6]})],
)
def test_a_map_is_whole_and_hides_no_line_of_one_point_in_the_range_of_another(depth, eta, axis):
    gas = physics.Gas(0.05, 0.45, 0, depth)
    dataset = physics.sweep(gas, eta=eta, **axis)
    cells = absorption_map(dataset, count=60)
    assert cells.notnull().all()
    if depth:  # the hot gas shares its samples among dozens of lines
        weight = cells[-1].sum() * float(cells.omega[1] - cells.omega[0])
        assert weight == pytest.approx(float(dataset.total_weight[-1]), rel=0.07)
    first = physics.Gas(**vars(gas) | {name: values[0] for name, values in axis.items()})
    step = float(cells.omega[1] - cells.omega[0])
    omega = cells.omega.values[:, None] + step * np.linspace(-0.4975, 0.4975, 200)
    exact = physics.tdhf(physics.hartree_fock(first)).absorption(omega, eta).mean(axis=1)
    assert np.abs(cells.values[0] - exact).max() < 0.01 * exact.max()


def test_at_eta_zero_the_spectrum_is_the_continuum():
    adiabatic = physics.sweep(GAS, eta=0, width=[0.2]).isel(width=0)
    weight = np.trapezoid(adiabatic.absorption, adiabatic.omega)
    assert weight / float(adiabatic.total_weight) == pytest.approx(0.00254, rel=0.02)


def test_frequencies_can_be_shared_and_the_lattice_swept():
    omega = np.linspace(1.6, 2.0, 7)
    shared = physics.sweep(GAS, eta=0.1, omega=omega, lattice_depth=[40, 100])
    assert shared.absorption.dims == ("lattice_depth", "omega")
    response = solve(r_d=0.05, width=0.45, temperature=0.1, lattice_depth=40)
    expected = response.absorption(omega[2], 0.1)
    assert shared.absorption.sel(lattice_depth=40, omega=omega[2]) == pytest.approx(expected)
    assert absorption_map(shared, 1.6, 2.0, 4).notnull().all()


def test_a_failed_point_has_its_reason_and_the_rest_are_kept():
    mixed = physics.sweep(GAS, eta=0.01, temperature=[0.1, 1e4, 0.2])
    assert mixed.status.values.tolist() == ["ok", "failed", "ok"]
    assert "48" in mixed.reason.values[1]
    assert mixed.absorption.notnull().all("sample").values.tolist() == [True, False, True]
    assert mixed.exciton_frequency.isel(branch=0).notnull().values.tolist() == [True, False, True]


def test_any_subset_of_the_points_can_be_assembled():
    grid = Grid(GAS, eta=0.01, axes={"width": [0.1, 0.2]})
    assert absorption_map(assemble(grid, {})).isnull().all()
    half = assemble(grid, {1: solve_point(grid.gases[1], grid.sampling)})
    assert half.status.values.tolist() == ["pending", "ok"]
    assert absorption_map(half).notnull().all("omega").values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "one or more of the axes"),
        ({"widht": [0.1]}, "got widht"),
        ({"width": 0.1}, "width must be a sequence"),
        ({"width": []}, "width must be a sequence"),
        ({"width": [[0.1, 0.2]]}, "one-dimensional"),
        ({"width": ["0.1"]}, "real numbers"),
        ({"width": [0.1, math.nan]}, "width must be finite"),
        ({"width": [0.1, 0.2, 0.1]}, "repeat a value, got 0.1"),
        ({"r_d": [0.1, 3]}, "r_d must be at most 2"),
        ({"width": [0.1], "eta": -1}, "eta must be at least 0"),
        ({"width": [0.1], "executor": 4}, "executor must be"),
        ({"temperature": range(10**15)}, "at most 100,000 points"),
        ({"temperature": range(300), "width": range(1, 300)}, "points × samples"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, message):
    with pytest.raises(ValueError, match=message):
        physics.sweep(GAS, **{"eta": 0.01, **arguments})
