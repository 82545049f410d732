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
        norm = coupling[step, :, None]
        previous, current = current * norm, following / norm
    return diagonal, coupling


def gauss_rule(points: Array, masses: Array, count: int) -> tuple[Array, Array]:
    """The `count` nodes and weights of one measure, by the method of Golub and Welsch."""
    diagonal, coupling = recurrence(points[None], masses[None], count)
    nodes, vectors = eigh_tridiagonal(diagonal[:, 0], coupling[:-1, 0])
    return nodes, masses.sum() * vectors[0] ** 2


def orthonormal_values(points: Array, diagonal: Array, coupling: Array) -> Array:
    """p_0 = 1 up to p_steps at `points`, along a new first axis."""
    values = np.ones((len(diagonal) + 1, *points.shape))
    for step in range(len(diagonal)):
        following = (points - diagonal[step, ..., None]) * values[step]
        if step:
            following -= coupling[step - 1, ..., None] * values[step - 1]
        values[step + 1] = following / coupling[step, ..., None]
    return values
