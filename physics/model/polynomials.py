"""Orthogonal polynomials of discrete measures, many measures at a time."""

from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import roots_legendre

from physics.arrays import Array


@lru_cache(maxsize=32)
def gauss_legendre(count: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


def recurrence(points: Array, masses: Array, steps: int) -> tuple[Array, Array]:
    """Coefficients of x·p_n = b_n·p_(n+1) + a_n·p_n + b_(n−1)·p_(n−1), by the Lanczos process.

    `points` and `masses` have shape (measure, point), with well over `steps` points.
    Returns a and b, each of shape (steps, measure).
    """
    diagonal = np.empty((steps, len(points)))
    coupling = np.empty((steps, len(points)))
    current = np.sqrt(masses / masses.sum(axis=1, keepdims=True))
    previous = np.zeros_like(current)
    for step in range(steps):
        following = points * current
        following -= previous
        diagonal[step] = np.vecdot(following, current)
        following -= diagonal[step, :, None] * current
        coupling[step] = np.sqrt(np.vecdot(following, following))
        norm = coupling[step, :, None] + 1e-300  # a measure may run out of distinct points
        previous, current = current * norm, following / norm
    return diagonal, coupling


def gauss_rule(points: Array, masses: Array, count: int) -> tuple[Array, Array]:
    """The `count` nodes and weights of one measure, by the method of Golub and Welsch."""
    diagonal, coupling = recurrence(points[None], masses[None], count)
    nodes, vectors = eigh_tridiagonal(diagonal[:, 0], coupling[:-1, 0])
    return nodes, masses.sum() * vectors[0] ** 2


def thinned(points: Array, masses: Array, width: float, count: int) -> tuple[Array, Array]:
    """A measure with at most `count` points in each cell of this `width`.

    A cell with more gets its own Gauss rule, which keeps its first 2·count moments.
    """
    order = np.argsort(points)
    points, masses = points[order], masses[order]
    _, starts, sizes = np.unique(points // width, return_index=True, return_counts=True)
    kept = np.repeat(sizes <= count, sizes)
    if kept.all():
        return points, masses
    starts, sizes = starts[sizes > count, None], sizes[sizes > count, None]
    columns = np.arange(sizes.max())
    members = starts + np.minimum(columns, sizes - 1)
    first, weights = points[starts], masses[members] * (columns < sizes)
    diagonal, coupling = recurrence(points[members] - first, weights, count)
    jacobi, site = np.zeros((len(starts), count, count)), np.arange(count)
    jacobi[:, site, site], jacobi[:, site[1:], site[:-1]] = diagonal.T, coupling[:-1].T
    nodes, vectors = np.linalg.eigh(jacobi)
    weights = weights.sum(axis=1, keepdims=True) * vectors[:, 0] ** 2
    return np.append(points[kept], first + nodes), np.append(masses[kept], weights)


def orthonormal_values(points: Array, diagonal: Array, coupling: Array) -> Array:
    """p_0 = 1 up to p_steps at `points`, along a new first axis."""
    values = np.ones((len(diagonal) + 1, *points.shape))
    for step in range(len(diagonal)):
        following = (points - diagonal[step, ..., None]) * values[step]
        if step:
            following -= coupling[step - 1, ..., None] * values[step - 1]
        values[step + 1] = following / coupling[step, ..., None]
    return values
