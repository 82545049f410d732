"""Redraw the figure of docs/collisions.md: `python -m benchmarks.collision_figure`."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.solver import PAPER_CASES
from physics import Experiment, Gas, pair_collisions

TARGET = Path(__file__).parents[1] / "docs" / "figures" / "collisions.svg"
# The field of each species in kV/cm, and where its label stands, in points.
SPECIES = {
    "167Er": (None, (0, -22)),
    "161Dy": (None, (-14, -24)),
    "40K87Rb": (5, (-30, -34)),
    "23Na40K": (1.5, (40, 20)),
    "40K133Cs": (0.8, (16, 46)),
    "6Li133Cs": (0.8, (-44, -24)),
}
TRAP_KHZ, DENSITY_CM2, TEMPERATURE_NK = 20, 1e8, 50


def _ratio(gas: Gas) -> float:
    return pair_collisions(gas, core=None).ratio


def draw() -> Figure:
    """The exact shift over the mean-field one, against r_d/width."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlim=(0.05, 20), ylim=(0, 1.05))
    axes.axhspan(0.9, 1.05, color="#eef1f6", label="mean field within 10%")
    for width, style in ((0.02, "-"), (0.2, "--")):
        couplings = np.geomspace(0.05, min(20, 2 / width), 30)
        ratios = [_ratio(Gas(coupling * width, width, 0)) for coupling in couplings]
        axes.plot(couplings, ratios, style, color="#1c2433", lw=1.2, label=f"width {width}, T = 0")
    points = np.array([(gas.coupling, _ratio(gas)) for gas in PAPER_CASES])
    axes.plot(*points.T, "o", color="#1f8ad2", mfc="white", label="the paper's gases")
    for name, (field, offset) in SPECIES.items():
        gas = Experiment(
            name,
            field_kv_cm=field,
            trap_khz=TRAP_KHZ,
            density_cm2=DENSITY_CM2,
            temperature_nk=TEMPERATURE_NK,
        ).layer.gas(DENSITY_CM2)
        point = gas.coupling, _ratio(gas)
        (mark,) = axes.plot(*point, "D", color="#b3123f", ms=5)
        axes.annotate(
            name if field is None else f"{name}, {field} kV/cm",
            point,
            offset,
            textcoords="offset points",
            ha="center",
            color="#b3123f",
            arrowprops={"arrowstyle": "-", "color": "#b3123f", "lw": 0.5},
        )
    mark.set_label(f"{TRAP_KHZ} kHz, 10⁸ cm⁻², {TEMPERATURE_NK} nK")
    ticks = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(xlabel="$r_d$ / width", ylabel="exact shift / mean-field shift")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower left", frameon=False)
    return figure


if __name__ == "__main__":
    with rc_context({"font.size": 9, "svg.hashsalt": "fixed"}):
        draw().savefig(TARGET, metadata={"Date": None})
