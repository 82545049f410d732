"""Exciton branches keep their identity."""

import math

import numpy as np

import physics
from physics.sweeps import Grid, Point
from physics.sweeps.branches import follow_branches
from physics.sweeps.point import Line

GAS = physics.Gas(r_d=0.05, width=0.45, temperature=0.1)


def two_level_point(detuning, coupling):
    """The lines of two coupled transitions, in the order of their frequencies."""
    values, vectors = np.linalg.eigh([[detuning, coupling], [coupling, -detuning]])
    lines = tuple(
        Line(1.95 + value, 0, 1, (a + 0.5 * b) ** 2 + 1e-3, {}, {(0, 2): a, (1, 3): b})
        for value, (a, b) in zip(values, vectors.T, strict=True)
    )
    return Point(scalars={"free_line": 2.0}, continua={(0, 2): {"low": 1.9}}, lines=lines)


def branches_of(detunings, coupling, missing=()):
    grid = Grid(GAS, eta=0, axes={"width": 1 + np.array(detunings)})
    points = {i: two_level_point(d, coupling) for i, d in enumerate(detunings) if i not in missing}
    return follow_branches(grid, points)


def test_lines_pass_through_a_true_crossing_even_over_a_gap_and_out_of_order():
    detunings = np.random.default_rng(1).permutation(np.linspace(-0.01, 0.01, 40))
    gap = set(np.flatnonzero(abs(detunings - 0.004) < 0.002))
    for index, branches in branches_of(detunings, 0, gap).items():
        assert branches == ([0, 1] if detunings[index] < 0 else [1, 0])


def test_lines_keep_their_order_through_an_avoided_crossing():
    found = branches_of(np.linspace(-0.01, 0.01, 21), 0.002)
    assert len({tuple(branches) for branches in found.values()}) == 1


def test_the_first_exciton_is_followed_into_the_continuum_while_it_hands_over_its_weight():
    result = physics.sweep(GAS, eta=0.01, samples=50, width=np.linspace(0.35, 0.6, 26))
    first = result.isel(branch=int(np.nanargmax(result.exciton_fraction.values[0])))
    second = result.isel(branch=int(np.nanargmax(result.exciton_fraction.values[-1])))
    assert first.exciton_fraction[0] > 0.99
    assert first.exciton_fraction[-1] < 0.1 < second.exciton_fraction[-1]
    assert math.isnan(second.exciton_frequency[0])
    steps = np.diff(first.exciton_frequency)
    assert ((steps < 0) & (steps > -1e-3)).all()
    end = first.sel(width=0.53, method="nearest").sel(transition="1->3")
    assert end.continuum_low < end.exciton_frequency < end.continuum_high
    assert first.exciton_linewidth[0] == 0 < end.exciton_linewidth


def test_branches_agree_across_a_grid_of_two_axes():
    result = physics.sweep(
        GAS, eta=0.01, samples=50, r_d=[0.03, 0.05, 0.07], width=[0.36, 0.4, 0.42, 0.44, 0.47]
    )
    strong = result.exciton_frequency.where(result.exciton_fraction > 0.01).dropna(
        "branch", how="all"
    )
    assert strong.sizes["branch"] == 2
    gap = strong.diff("branch").values
    assert len(set(np.sign(gap[np.isfinite(gap)]))) == 1
