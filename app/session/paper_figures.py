"""The settings that bring up each computed figure of Babadi and Demler, arXiv:1106.4345."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class PaperFigure:
    """An entry of the menu: what it sets, and what to look for."""

    label: str
    settings: Mapping[str, Any]
    remark: str


# The paper's gas is harmonic and upright, and a zoom or a pin left over would hide its lines.
_CLEAN = dict.fromkeys(["lattice_depth", "zoom", "pin", "exciton", "large"]) | {
    "tilt_deg": 0.0,
    "scale": "log",
    "ranges": {},
}


def _explore(r_d: float, width: float, temperature: float) -> dict[str, Any]:
    gas = {"r_d": r_d, "width": width, "temperature": temperature}
    return _CLEAN | gas | {"tab": "explore", "eta": 0.01}


def _bands(width: float) -> dict[str, Any]:
    return _explore(1.0, width, 0.1) | {"large": "explore-bands"}


def _sweep(
    view: str, axis: str, start: float, stop: float, points: int, **others: Any
) -> dict[str, Any]:
    sweep = {"sweep_view": view, "sweep_axis": axis, "sweep_from": start, "sweep_to": stop}
    adiabatic = {"eta": 0.0} if view == "waterfall" else {}
    rest = {"tab": "sweep", "sweep_points": points, "sweep_also": ()}
    return _explore(0.05, 0.2, 0.1) | sweep | adiabatic | rest | others


# Not in the paper: the present gas at every angle.
TILT_SWEEP = {
    "tab": "sweep",
    "sweep_view": "map",
    "sweep_axis": "tilt_deg",
    "sweep_from": 0.0,
    "sweep_to": 90.0,
    "sweep_points": 19,
}
_BANDS = "Exchange lifts and steepens the bands, so the DOS lies under the free staircase."
_POPULATIONS = "Hybridisation fills bare subband 2 before bare subband 1."

FIGURES = (
    PaperFigure("Fig. 2a, b: bands and DOS, width 0.2", _bands(0.2), _BANDS),
    PaperFigure("Fig. 2c, d: bands and DOS, width 0.4", _bands(0.4), _BANDS),
    PaperFigure("Fig. 2e, f: bands and DOS, width 0.6", _bands(0.6), _BANDS),
    PaperFigure(
        "Fig. 3a, b: populations, T = 0.1 T*",
        _sweep("equilibrium", "width", 0.05, 0.6, 23),
        _POPULATIONS,
    ),
    PaperFigure(
        "Fig. 3c, d: populations, T = T*",
        _sweep("equilibrium", "width", 0.05, 0.6, 23, temperature=1.0),
        _POPULATIONS,
    ),
    PaperFigure(
        "Fig. 3e: μ at three temperatures",
        _sweep("equilibrium", "width", 0.05, 0.6, 23, sweep_also=(1.0, 2.0)),
        "Interactions raise μ above its free value, which is dashed, at every width.",
    ),
    PaperFigure(
        "Fig. 3e, inset: μ is not monotonic in T",
        _sweep("equilibrium", "temperature", 0.1, 2.0, 20),
        "μ first rises with T, by parts in 10⁵, and only then falls as in the free gas.",
    ),
    PaperFigure(
        "Fig. 4: phases at T = 0",
        _CLEAN | {"tab": "phases", "temperature": 0.0},
        "At a fixed width, stronger interactions fill more subbands.",
    ),
    PaperFigure(
        "Fig. 6: absorption against interaction",
        _sweep("waterfall", "r_d", 0.001, 0.05, 11),
        "One exciton lies above one continuum, and holds the same share at every strength.",
    ),
    PaperFigure(
        "Fig. 7: absorption against temperature",
        _sweep("waterfall", "temperature", 0.5, 20.0, 14, temperature=0.5),
        "Heat fills higher subbands, and their continua swallow the exciton.",
    ),
    PaperFigure(
        "Fig. 8a: absorption against width, cold",
        _sweep("waterfall", "width", 0.05, 0.6, 23),
        "When subband 1 fills, a second exciton appears and takes over the weight of the first.",
    ),
    PaperFigure(
        "Fig. 8b: absorption against width, hot",
        _sweep("waterfall", "width", 0.04, 0.4, 19, temperature=10.0),
        "The excitons now lie inside continua. The paper keeps five subbands, so it lacks 3→5.",
    ),
    PaperFigure(
        "Fig. 9a: rates, cold, width 0.30",
        _explore(0.05, 0.30, 0.1),
        "Only subband 0 is filled, so 0→2 takes all of the absorption.",
    ),
    PaperFigure(
        "Fig. 9b: rates, cold, width 0.45",
        _explore(0.05, 0.45, 0.1),
        "Both excitons mix 0→2 with 1→3, and the 0→2 rate has a Fano dip between them.",
    ),
    PaperFigure(
        "Fig. 9c: rates, cold, width 0.58",
        _explore(0.05, 0.58, 0.1),
        "The upper exciton now dominates. The width is the caption's; the text says 0.54.",
    ),
    PaperFigure(
        "Fig. 10a: rates, hot, width 0.05",
        _explore(0.05, 0.05, 10.0),
        "One continuum and one exciton, both of the 0→2 transition.",
    ),
    PaperFigure(
        "Fig. 10b: rates, hot, width 0.13",
        _explore(0.05, 0.13, 10.0),
        "Heat brings in the 1→3 continuum. The width is the caption's; the text says 0.16.",
    ),
    PaperFigure(
        "Fig. 10c: rates, hot, width 0.28",
        _explore(0.05, 0.28, 10.0),
        "More continua and excitons, each exciton a mixture of transitions.",
    ),
    PaperFigure(
        "Fig. 12: relaxation, averaged and by momentum",
        _sweep("relaxation", "width", 0.02, 0.6, 30, temperature=0.0, sweep_also=(10.0,)),
        "These golden-rule rates are below half of the paper's, whose formula has two misprints.",
    ),
)
