"""The interaction between the sites of the chains, at unit strength.

The matrix |β, k⟩⟨α, k| of a transition changes little with k. So it is a short sum of fixed
matrices, each with a factor that depends on k, and the sums over orbitals are taken once for each.
"""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Array, Indices
from physics.response.chains import Chains
from physics.tilted.exchange import PARITIES, orbital_pairs
from physics.tilted.mean_field import TiltedField

# What the sum may leave out, for the transition with the most sites and for one with a single site.
_FINEST, _COARSEST = 1e-5, 5e-4
_MOST_TERMS = 32


@dataclass(frozen=True, eq=False)
class _Terms:
    """Those of one parity, transition by transition.

    matrices: their elements of that parity, then those of their transposes: shape (term, 2, ab).
    factors: shape (term, node).
    starts: where the terms of each transition start, and where the last ones end.
    """

    matrices: Array
    factors: Array
    starts: Indices


def exchange_matrices(
    field: TiltedField, chains: Chains, sources: Array, step: int, refinement: float
) -> tuple[Array, Array]:
    """A − Δ and B, as in `physics.response.modes`. The sites of a transition must be adjacent."""
    exchange, site_pairs = field.exchange, chains.site_pairs
    firsts = np.flatnonzero(np.diff(site_pairs, prepend=-1).any(axis=0))
    bounds, (lower, upper) = np.append(firsts, len(sources)), site_pairs[:, firsts]
    sizes, nodes = np.diff(bounds), sources.shape[1]
    squares = sources**2
    importance = np.maximum.reduceat(
        squares / (squares.max(axis=1, keepdims=True) + 1e-300), firsts
    )
    tolerance = _COARSEST * (_FINEST / _COARSEST) ** (np.log(sizes) / np.log(sizes.max() + 1))
    tolerance /= refinement**4
    terms = [_expand(field.orbitals, lower, upper, x, importance, tolerance) for x in (0, 1)]
    # Shape (term of the source, term of the kernel, term of the field and whether transposed).
    overlaps = {}
    for to, of in PARITIES:
        applied = terms[of].matrices[:, 0] @ exchange.between_orbitals[to, of]
        elements = terms[to].matrices.reshape(2 * len(terms[to].factors), applied.shape[2])
        overlaps[to, of] = applied.swapaxes(0, 1) @ elements.T
    # The odd drive exchanges the parities in the momentum.
    kernels = {
        (to, of): exchange.between_nodes[(to + step) % 2, (of + step) % 2].transpose(1, 2, 0).copy()
        for to, of in PARITIES
    }
    owners = np.repeat(np.arange(len(sizes)), sizes)
    matrices = np.zeros((2, len(sources), len(sources)))
    for pair, (start, stop) in enumerate(zip(firsts, bounds[1:], strict=True)):
        own = [slice(*each.starts[pair : pair + 2]) for each in terms]
        densities = [
            (each.factors[part, None] * sources[start:stop]).reshape(-1, nodes)
            for each, part in zip(terms, own, strict=True)
        ]
        # Both matrices are symmetric, so the field is needed only on the transitions so far.
        fields = np.zeros((pair + 1, 2 * (stop - start), nodes))
        for to, targets in enumerate(terms):
            if count := targets.starts[pair + 1]:
                spread = [
                    (densities[of] @ kernels[to, of]).reshape(-1, (stop - start) * nodes)
                    for of in (0, 1)
                ]
                mixing = [
                    overlaps[to, of][own[of], :, : 2 * count].swapaxes(0, 1).reshape(-1, 2 * count)
                    for of in (0, 1)
                ]
                each = (np.vstack(mixing).T @ np.vstack(spread)).reshape(count, -1, nodes)
                each *= targets.factors[:count, None]
                members = np.repeat(np.eye(pair + 1), np.diff(targets.starts[: pair + 2]), axis=1)
                fields += (members @ each.reshape(count, -1)).reshape(fields.shape)
        values = (fields[owners[:stop]] @ sources[:stop, :, None]).reshape(stop, 2, -1)
        matrices[:, :stop, start:stop] = values.swapaxes(0, 1)
    resonant, counter = np.triu(matrices) + np.triu(matrices, 1).swapaxes(1, 2)
    return resonant, counter


def _expand(
    orbitals: Array,
    lower: Indices,
    upper: Indices,
    parity: int,
    importance: Array,
    tolerance: Array,
) -> _Terms:
    """By Gram and Schmidt's process, which starts each term from the node that is held worst."""
    count, pairs = orbitals.shape[1], np.arange(len(lower))
    left, right = (np.moveaxis(orbitals[:, :, bands], 2, 0).copy() for bands in (upper, lower))
    rows, columns = orbital_pairs(count, parity)
    allowed = np.zeros((count, count))
    allowed[rows, columns] = 1
    missed = np.vecdot(left**2 @ allowed, right**2)
    matrices = np.zeros((len(pairs), _MOST_TERMS, count, count))
    factors = np.zeros((len(pairs), _MOST_TERMS, len(orbitals)))
    ranks = np.zeros(len(pairs), dtype=np.intp)
    for term in range(_MOST_TERMS):
        weighted = missed[pairs] * importance[pairs]
        going = weighted.max(axis=1) > tolerance[pairs] ** 2
        pairs, worst = pairs[going], weighted.argmax(axis=1)[going]
        if not len(pairs):
            break
        new = left[pairs, worst, :, None] * right[pairs, worst, None] * allowed
        new -= np.einsum("pt,ptab->pab", factors[pairs, :term, worst], matrices[pairs, :term])
        new /= np.linalg.norm(new, axis=(1, 2), keepdims=True)
        factor = np.vecdot(left[pairs] @ new, right[pairs])
        matrices[pairs, term], factors[pairs, term] = new, factor
        missed[pairs] -= factor**2
        ranks[pairs] += 1
    used = np.arange(_MOST_TERMS) < ranks[:, None]
    found = matrices[used]
    both = np.stack([found[:, rows, columns], found[:, columns, rows]], axis=1)
    return _Terms(both, factors[used], np.append(0, ranks.cumsum()))
