"""A seeded survey of gases across the slider box, each checked against the laws it must obey."""

import warnings
from collections.abc import Iterator

import numpy as np

import physics
from physics import Gas
from physics.equilibrium.radial import mean_field_of
from physics.model.wells import sum_rule_operator

GASES = 2000
SEED = 1106


def draw_gases(seed: int) -> Iterator[Gas]:
    """Gases without end: a third of the values on an edge, a quarter of the wells lattices."""
    random = np.random.default_rng(seed)

    def draw(low: float, high: float, smallest: float) -> float:
        even = random.uniform(low, high)
        logarithmic = smallest * (high / smallest) ** random.uniform()
        return float(random.choice([low, high, even, even, logarithmic, logarithmic]))

    while True:
        depth = 20 * 100 ** random.uniform() if random.uniform() < 0.25 else None
        yield Gas(draw(0, 1, 1e-4), draw(0.02, 0.6, 0.02), draw(0, 20, 1e-3), depth)


def deviations(gas: Gas) -> dict[str, tuple[float, float]]:
    """For each law, how far `gas` is from it and how far it may be."""
    ground = physics.hartree_fock(gas)
    response = physics.tdhf(ground)
    values = [ground.density_of_states(np.linspace(0, 5, 50)), ground.bands([0, 2, 9]).ravel()]
    for eta in (0, 0.003, 1):
        absorption, rates = response.spectrum(response.frequencies(eta, count=100), eta)
        values += [absorption, *rates.values()]
    joined = np.concatenate(values)
    eta = 0.1 + gas.r_d
    damping, omega = eta * gas.energy_unit, response.frequencies(eta, count=20)
    omega = omega[omega > 0]  # a wide window starts at 0, where nothing is absorbed
    lines = response.lines(damping / 2)
    kernel = (2 / (lines.frequency**2 - (omega[:, None] + 1j * damping) ** 2)).imag
    broadened = omega / np.pi * (kernel @ lines.weight) / response.absorption(omega, eta)
    found = {
        "NaN or negative values": (
            float(np.count_nonzero(~np.isfinite(joined) | (joined < 0))),
            0.5,
        ),
        "lines and continua against the total": (
            abs(lines.weight.sum() / response.total_weight - 1),
            1e-4,
        ),
        "broadened against finite η": (float(np.abs(broadened - 1).max()), 5e-3),
    }
    full = ground.subbands == physics.gas.MAX_SUBBANDS
    if gas.lattice_depth is not None:
        in_basis, in_all = np.abs(response.total_weight / _one_well_sums(ground) - 1)
        found["sum rule, one lattice well, in the subbands kept"] = (in_basis, 1e-4)
        if full:
            return {**found, "sum rule, 48 subbands": (in_all, 1e-3)}
        return {**found, "sum rule, one lattice well": (in_all, 1e-4)}
    kohn = physics.tdhf(ground, drive="position").excitons[0]
    if full:
        found["sum rule, 48 subbands"] = (response.sum_rule_error, 1e-3)
    else:
        found["sum rule"] = (response.sum_rule_error, 1e-4)
    return {
        **found,
        "Kohn's frequency": (abs(kohn.frequency - 1), 1e-5),
        "Kohn's weight": (abs(kohn.fraction - 1), 1e-4),
    }


def _one_well_sums(ground: physics.GroundState) -> np.ndarray:
    """(π/4)·⟨[T, [H, T]]⟩ with the interaction's part, which only a complete basis cancels.

    One well's Wannier functions are not complete: they lack those of the other wells. The first
    sum takes the free part in the subbands kept, and the second in more.
    """
    gas, field = ground.gas, mean_field_of(ground)
    drive, density = field.well.drive_matrix("amplitude"), field.density_matrix
    turned = drive @ density - density @ drive
    commutator = field.self_energy @ drive - drive @ field.self_energy
    interaction = np.vdot(density, drive @ commutator - commutator @ drive)
    interaction += gas.coupling * np.vdot(turned, field.exchange.self_energy(turned))
    inner = (field.well.levels[:, None] - field.well.levels) * drive
    free = np.pi / 4 * (drive @ inner - inner @ drive), sum_rule_operator(field.well, "amplitude")
    return (np.tensordot(free, density.sum(axis=0)) + np.pi / 4 * interaction) / gas.density


def run() -> bool:
    """Check every gas and print the largest deviation from each law; True if all are allowed."""
    worst: dict[str, tuple[float, Gas]] = {}
    failures = 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for _, gas in zip(range(GASES), draw_gases(SEED), strict=False):
            for law, (deviation, allowed) in deviations(gas).items():
                if not deviation < allowed:
                    failures += 1
                    print(
                        f"  FAILED {law}: {deviation:.1e}, allowed {allowed:.1e}, {gas}", flush=True
                    )
                if law not in worst or deviation > worst[law][0]:
                    worst[law] = deviation, gas
    for law, (deviation, gas) in worst.items():
        print(f"  {law}: at most {deviation:.1e}, {gas}")
    print(f"  {GASES} gases, {failures} failures")
    return failures == 0
