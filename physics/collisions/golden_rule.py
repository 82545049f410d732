"""Golden-rule decay of a particle in subband 2 by collisions with the free gas.

    Γ(p) = (1/16π³) ∫Q dQ ∫dφ ∫dψ |M|²·n_ν(Q)·[1 − n_γ(p₁)]·[1 − n_μ(p₂)],  halved when γ = μ

Channel "γλ;μν" takes the particle from λ = 2 to γ and its partner, of momentum Q at angle φ, from
ν to μ. ψ is the direction of their relative momentum afterwards. The contact term cancels in
M, the direct minus the exchange amplitude. Trap units are used throughout.
"""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np
from scipy.special import eval_chebyt

from physics.arrays import Array
from physics.equilibrium.discretisation import well_for
from physics.gas import Gas
from physics.model.fermi import free_chemical_potential, occupation
from physics.model.interactions import interaction_of, tilted_interaction_of
from physics.model.polynomials import gauss_legendre, gauss_rule
from physics.model.products import Products, products_in
from physics.threads import single_threaded
from physics.validation import check_type, checked_number

CHANNELS = ("02;00", "12;10", "02;11")
# Tilt lets a collision change the parity across the layer.
ODD_CHANNELS = ("12;00", "02;01", "12;11")
_MAX_MOMENTUM = 1e4
_THERMAL_REACH = 16

_Elements = Callable[..., dict[int, Array]]


@dataclass(frozen=True)
class _Orders:
    """Quadrature nodes in each of the momenta, in φ, and in each stretch of ψ."""

    momentum: int
    partner_angle: int
    final_angle: int


# The average smooths the kinks of Γ(p), so it needs fewer nodes in each variable.
_AVERAGED = _Orders(14, 12, 8)
_RESOLVED = _Orders(32, 32, 12)


def relaxation_rates(gas: Gas, *, momentum: float | None = None) -> dict[str, float]:
    """⟨Γ⟩ = ∫d²p (n_0 − n_2)·Γ(p) / ∫d²p (n_0 − n_2), the paper's Eq. (D4), by a Gauss rule.

    It is the decay rate of subband 2 in ħn/2m through "02;00", "12;10" and "02;11".
    `momentum`, in √n, gives the rates of one particle instead. Tilt opens "12;00", "02;01" and
    "12;11" as well, and every rate is then a mean over the particle's direction.

    >>> round(relaxation_rates(Gas(1, 0.15, 0))["12;10"], 1)
    1.1
    """
    return _rates(gas, momentum, _AVERAGED if momentum is None else _RESOLVED)


def coarse_relaxation_rates(gas: Gas, *, momentum: float | None = None) -> dict[str, float]:
    """`relaxation_rates` with two thirds of the nodes. The difference estimates their error."""
    orders = astuple(_AVERAGED if momentum is None else _RESOLVED)
    return _rates(gas, momentum, _Orders(*(round(2 * order / 3) for order in orders)))


def _rates(gas: Gas, momentum: float | None, orders: _Orders) -> dict[str, float]:
    check_type("gas", gas, Gas, "a Gas")
    if momentum is not None:
        momentum = checked_number("momentum", momentum, at_least=0, at_most=_MAX_MOMENTUM)
    well = well_for(gas)
    levels = well.with_subbands(well.subbands + 2).levels
    chemical_potential = free_chemical_potential(levels, gas.density, gas.thermal_energy)
    free = _FreeGas(levels - chemical_potential, gas.thermal_energy)
    with single_threaded():
        if momentum is None:
            momenta, weights = free.occupied_momenta(0, orders.momentum, blocked_by=2)
        else:
            momenta, weights = np.array([momentum * gas.width]), np.ones(1)
        element = _elements(gas, products_in(well.with_subbands(3), gas.width))
        scale = gas.coupling**2 / (gas.energy_unit * float(weights.sum()))
        return {
            channel: scale * float(weights @ _decay(free, element, channel, momenta, orders))
            for channel in CHANNELS + ODD_CHANNELS * bool(gas.tilt_deg)
        }


def _elements(gas: Gas, products: Products) -> _Elements:
    """U_ab;cd(q) at unit strength, by the order of its harmonic in the direction of q."""
    if gas.tilt_deg:
        return partial(products.harmonics, tilted_interaction_of(gas))
    return lambda *arguments: {0: products.element(interaction_of(gas), *arguments)}


def squared_amplitude(
    direct: dict[int, Array], exchanged: dict[int, Array], cosine: Array
) -> Array:
    """|M|² as a mean over the collision's orientation; `cosine` is that between the transfers."""
    squares = (
        (d**2 + exchanged[m] ** 2) / 2 - d * exchanged[m] * eval_chebyt(m, cosine.clip(-1, 1))
        if m
        else (d - exchanged[m]) ** 2
        for m, d in direct.items()
    )
    return np.asarray(sum(squares))


@dataclass(frozen=True, eq=False)
class _FreeGas:
    """`bottoms` are the subbands' lowest energies, measured from μ."""

    bottoms: Array
    thermal_energy: float

    def filling(self, subband: int, squared_momentum: Array) -> Array:
        return occupation(self.bottoms[subband] + squared_momentum / 2, self.thermal_energy)

    def occupied_momenta(
        self, subband: int, count: int, blocked_by: int | None = None
    ) -> tuple[Array, Array]:
        """Momenta and weights for ∫k dk·n(k), less the occupation of `blocked_by`."""
        reach = _THERMAL_REACH * self.thermal_energy
        top = 2 * (max(-self.bottoms[subband], 0) + reach)
        bottom = 0 if blocked_by is None else 2 * max(-self.bottoms[blocked_by] - reach, 0)
        nodes, weights = gauss_legendre(256)
        low, high = math.sqrt(bottom), math.sqrt(top)
        k = low + (high - low) * nodes
        filling = self.filling(subband, k**2)
        if blocked_by is not None:
            filling -= self.filling(blocked_by, k**2)
        masses = (high - low) * weights * k * filling
        if masses.sum() < 1e-200:
            return np.ones(1), np.zeros(1)
        return gauss_rule(k, masses, count)


def _decay(
    free: _FreeGas, element: _Elements, channel: str, momenta: Array, orders: _Orders
) -> Array:
    """Γ(p) = (1/16π³) ∫Q dQ ∫dφ ∫dψ |M|²·n_ν·(1 − n_γ)·(1 − n_μ), the paper's Eq. (D2) corrected.

    By Gauss rules in each variable, at each of `momenta`, at unit strength.
    Arrays run over (p, Q, φ, ψ).
    """
    final, initial, partner_final, partner = (int(digit) for digit in channel.replace(";", ""))
    partner_momenta, partner_weights = free.occupied_momenta(partner, orders.momentum + 1)
    p, q = momenta[:, None, None, None], partner_momenta[:, None, None]
    nodes, angle_weights = gauss_legendre(orders.partner_angle)
    cosine, sine = np.cos(math.pi * nodes)[:, None], np.sin(math.pi * nodes)[:, None]
    total = np.sqrt(p**2 + q**2 + 2 * p * q * cosine) / 2
    before = np.sqrt(p**2 + q**2 - 2 * p * q * cosine) / 2
    released = free.bottoms[[initial, partner]].sum() - free.bottoms[[final, partner_final]].sum()
    after = np.sqrt(np.maximum(before**2 + round(released, 12), 0))
    # Angles are measured from the total momentum. Pauli's principle then allows one range of ψ.
    direction = np.arctan2(2 * p * q * sine, p**2 - q**2)
    mean, swing = total**2 + after**2, np.maximum(2 * total * after, 1e-300)
    until = np.arccos(np.clip((-2 * free.bottoms[final] - mean) / swing, -1, 1))
    since = np.arccos(np.clip((2 * free.bottoms[partner_final] + mean) / swing, -1, 1))
    if free.thermal_energy == 0:
        stretches = [(since, np.maximum(since, until))]
    else:
        first, second = np.minimum(since, until), np.maximum(since, until)
        stretches = [(0 * first, first), (first, second), (second, 0 * second + math.pi)]
    transfers = np.linspace(0, float((before + after).max()), 257)
    direct = element(final, initial, partner_final, partner, transfers)
    exchanged = element(partner_final, initial, final, partner, transfers)
    nodes, weights = gauss_legendre(orders.final_angle)
    over_final = np.zeros(total.shape[:3])
    for start, stop in stretches:
        if not (stop > start).any():
            continue
        angle = start + (stop - start) * nodes
        along = swing * np.cos(angle)
        unblocked = (1 - free.filling(final, mean + along)) * (
            1 - free.filling(partner_final, mean - along)
        )
        for side in (1, -1):
            turn = 2 * before * after * np.cos(angle - side * direction)
            forward, backward = (np.sqrt(np.abs(before**2 + after**2 + s * turn)) for s in (-1, 1))
            squared = squared_amplitude(
                {m: np.interp(forward, transfers, each) for m, each in direct.items()},
                {m: np.interp(backward, transfers, each) for m, each in exchanged.items()},
                (before**2 - after**2) / (forward * backward + 1e-300),
            )
            over_final += ((stop - start) * (after > 0) * unblocked * squared) @ weights
    rates: Array = 2 * math.pi * (over_final @ angle_weights) @ partner_weights / (16 * math.pi**3)
    return rates / 2 if final == partner_final else rates
