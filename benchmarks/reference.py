"""Every figure of tests/data/solver.json, computed again by the dense solver."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.dense import DenseGas
from benchmarks.timing import report
from physics import Gas

TABLE = Path(__file__).parents[1] / "tests" / "data" / "solver.json"
# A hot gas has no edge to split at, and its continua are wide against the table's η.
_COLD_NODES, _HOT_NODES = 180, 480
# The quadrature is split this many k_B·T to either side of each Fermi level.
_EDGE = 8


def run() -> bool:
    """True if each entry comes out within the tolerances that the tests hold the solver to."""
    met = True
    for entry in json.loads(TABLE.read_text()):
        name, share = max(deviations(entry).items(), key=lambda item: item[1])
        gas = ", ".join(f"{key} {value:g}" for key, value in entry["gas"].items())
        met &= report(gas, f"worst is {name}, at {share:.2f} of its tolerance", "1", share < 1)
    return met


def deviations(entry: dict[str, Any]) -> dict[str, float]:
    """For each quantity, its largest difference from the table over its tolerance."""
    gas = Gas(**entry["gas"])
    dense = _solved(gas, entry["subbands"])
    modes = dense.modes()
    weights = np.pi / 2 * modes.frequencies * modes.amplitudes**2
    omega, absorption = np.array(entry["omega"]), np.array(entry["absorption"])
    z = omega + 1j * entry["eta"] * gas.energy_unit
    rising = modes.amplitudes[:, None] / (z - modes.frequencies[:, None])
    falling = modes.amplitudes[:, None] / (z + modes.frequencies[:, None])
    rates = omega / 2 * z.imag * np.abs(modes.forward @ rising - modes.backward @ falling) ** 2

    def rows(label: str) -> np.ndarray:
        return np.all(modes.pairs == [int(band) for band in label.split("->")], axis=1)

    found: dict[str, tuple[Any, Any]] = {
        "chemical_potential": (dense.chemical_potential / gas.energy_unit, 2e-4),
        "energy": (dense.energy / gas.energy_unit, 2e-4),
        "populations": (dense.weights @ dense.filling / gas.density, 1e-5),
        "bare_populations": (np.einsum("kaa->a", dense.density) / gas.density, 1e-5),
        "bands": (dense.bands(gas.width * np.array(entry["k"]))[:, :5], 1e-4 * gas.r_d + 1e-6),
        "total_weight": (weights.sum(), 1e-4 * entry["total_weight"]),
        "absorption": (-omega / 2 * modes.amplitudes.dot(rising - falling).imag, 5e-3 * absorption),
    }
    checks = [(name, value, entry[name], allowed) for name, (value, allowed) in found.items()]
    for label, expected in entry["rates"].items():
        checks.append(
            (f"rate {label}", rates[rows(label)].sum(axis=0), expected, 5e-3 * absorption)
        )
    for rank, (line, mode) in enumerate(zip(entry["excitons"], np.argsort(-weights), strict=False)):
        allowed = 2e-4 * abs(2 - line["frequency"]) + 1e-7
        checks.append((f"frequency {rank}", modes.frequencies[mode], line["frequency"], allowed))
        checks.append((f"fraction {rank}", weights[mode] / weights.sum(), line["fraction"], 1e-4))
        norms = modes.forward[:, mode] ** 2 - modes.backward[:, mode] ** 2
        for label, share in line["composition"].items():
            checks.append((f"share {label} of {rank}", norms[rows(label)].sum(), share, 2e-3))
    return {
        name: float(np.max(np.abs(value - np.array(expected)) / allowed))
        for name, value, expected, allowed in checks
    }


def _solved(gas: Gas, subbands: int) -> DenseGas:
    """A cold gas is solved twice: the first time tells where its Fermi edges are."""
    if gas.temperature > 1:
        return DenseGas(gas, _HOT_NODES, subbands)
    rough = DenseGas(gas, _COLD_NODES // 3, subbands)
    edges = rough.chemical_potential + _EDGE * gas.thermal_energy * np.array([-1, 1])
    breaks = [np.interp(edges, band, rough.k, left=0) for band in rough.energies.T]
    return DenseGas(gas, _COLD_NODES, subbands, np.ravel(breaks).tolist())
