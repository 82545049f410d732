"""The solver and the planner against the paper's method and a dense diagonalisation."""

import statistics
from functools import partial
from itertools import count

import numpy as np

import physics
from benchmarks.dense import DenseGas
from benchmarks.growth import peak_megabytes
from benchmarks.timing import forget_caches, report, seconds
from physics import Gas
from physics.arrays import Array
from physics.model.exchange import exchange_on

ETA = 0.01
FREQUENCIES = 1000
HOT_CORNER = Gas(0.05, 0.6, 20)
# The gases of the paper's figures of bands, of absorption at T = 0.1 and 3, and of rates.
PAPER_CASES = (
    *(Gas(1, width, 0.1) for width in (0.2, 0.4, 0.6)),
    *(Gas(0.05, width, 0.1) for width in (0.2, 0.3, 0.45, 0.58)),
    Gas(0.05, 0.2, 3),
    *(Gas(0.05, width, 10) for width in (0.05, 0.13, 0.28)),
)
# Work is counted in this share of the paper's method, timed in the same run.
UNIT = 1 / 7000
# The temperature of each plan in nK, and the units that it may take.
PLAN_TARGETS = {150: 20, 800: 60}
_TOLERANCE = 5e-3
_MOST_DENSE_NODES = 600


def solve(gas: Gas, omega: Array, subbands: int | None = None) -> physics.Response:
    """All that a new gas needs, with nothing left over from an earlier solve of it."""
    exchange_on.cache_clear()
    response = physics.tdhf(physics.hartree_fock(gas, subbands=subbands))
    if response.excitons:
        response.spectrum(omega, ETA)
    return response


def plan(temperature_nk: float) -> physics.Plan:
    """A real cloud in a vertical lattice, with only its pair solution left from an earlier plan."""
    forget_caches("physics.model", "physics.lab")
    return physics.plan(cloud(temperature_nk))


def cloud(temperature_nk: float) -> physics.Experiment:
    return physics.Experiment(
        species="40K87Rb",
        field_kv_cm=5,
        trap_khz=17,
        lattice_spacing_nm=540,
        number=20_000,
        radial_hz=35,
        temperature_nk=temperature_nk,
        vertical=True,
        waist_um=250,
    )


def window(gas: Gas) -> Array:
    """The frequencies of the gas's lines and continua."""
    return np.linspace(*physics.tdhf(physics.hartree_fock(gas)).window(ETA), FREQUENCIES)


def run() -> bool:
    """Measure and print; True if every target is met."""
    baseline = _paper_baseline()
    new_gas, new_eta = [], []
    for gas in PAPER_CASES:
        omega = window(gas)
        new_gas.append(seconds(partial(solve, gas, omega), 7))
        new_eta.append(seconds(partial(solve(gas, omega).spectrum, omega, 2 * ETA), 7))
    typical, eta_share = statistics.median(new_gas), np.median(np.divide(new_eta, new_gas))
    hot = seconds(partial(solve, HOT_CORNER, window(HOT_CORNER)), 3)
    memory = peak_megabytes(HOT_CORNER)
    unit = UNIT * baseline
    verdicts = [
        report(
            "new gas",
            f"median {typical * 1e3:.1f} ms ({min(new_gas) * 1e3:.0f} to "
            f"{max(new_gas) * 1e3:.0f}), {baseline / typical:.0f} times the baseline",
            "14,000 times",
            baseline / typical >= 14_000,
        ),
        report(
            "hot corner",
            f"{hot:.2f} s, {hot / unit:.0f} units, {memory:.0f} MB",
            "14 units, under 1 GB",
            hot / unit <= 14 and memory < 1000,
        ),
        report(
            "new η",
            f"median {statistics.median(new_eta) * 1e3:.1f} ms, {eta_share:.2f} of a new gas",
            "a third",
            bool(eta_share <= 1 / 3),
        ),
    ]
    for temperature_nk, target in PLAN_TARGETS.items():
        plan(temperature_nk)  # solves the pair problem, which is then kept
        taken = seconds(partial(plan, temperature_nk), 3)
        figures = f"{taken:.2f} s, {taken / unit:.0f} units"
        met = taken / unit <= target
        verdicts.append(report(f"plan at {temperature_nk} nK", figures, f"{target} units", met))
    return all(verdicts)


def run_dense() -> bool:
    """A dense diagonalisation, on the fewest nodes that give the absorption to 0.5% everywhere."""
    ratios = []
    for gas in PAPER_CASES:
        omega = window(gas)
        exact = solve(gas, omega, subbands=5).absorption(omega, ETA)
        ours = seconds(partial(solve, gas, omega, 5), 5)
        for nodes in (round(50 * 2 ** (step / 2)) for step in count()):
            error = np.abs(_diagonalise(gas, nodes, omega) / exact - 1).max()
            if error < _TOLERANCE or nodes * 2**0.5 > _MOST_DENSE_NODES:
                break
        dense = seconds(partial(_diagonalise, gas, nodes, omega))
        ratios.append(dense / ours)
        report(
            f"r_d {gas.r_d:g}, width {gas.width:g}, T {gas.temperature:g}",
            f"{nodes} nodes, off by {error:.1%}, {dense:.2f} s, {ratios[-1]:.0f} times the solver",
        )
    return report("median, five subbands each", f"{statistics.median(ratios):.0f} times the solver")


def _diagonalise(gas: Gas, nodes: int, omega: Array) -> Array:
    return DenseGas(gas, nodes).absorption_by_diagonalising(omega, ETA)


def _paper_baseline() -> float:
    """The time of the solves alone, scaled from ten frequencies; the set-up is not counted."""
    gas = Gas(0.05, 0.45, 0.1)
    dense, omega = DenseGas(gas), window(gas)[50::100]
    exact = solve(gas, omega, subbands=5).absorption(omega, ETA)
    error = np.abs(dense.absorption_by_solving(omega, ETA) / exact - 1).max()
    if error > _TOLERANCE:
        raise RuntimeError(f"the baseline differs from the solver by {error:.1%}")
    each = seconds(partial(dense.absorption_by_solving, omega, ETA), 3) / len(omega)
    report(
        "the paper's method",
        f"{each:.3f} s a frequency, {each * FREQUENCIES:.0f} s in all; agrees to {error:.0e}",
    )
    return each * FREQUENCIES
