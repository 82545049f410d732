"""How well the settings of an experiment are known, and the experiment with other true ones."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.setup.experiment import Experiment, gas_setting, well_setting
from physics.parameters import UNCERTAINTIES, check_fields, given_fields
from physics.validation import check_type

# The order of every vector of errors or of changes.
SETTINGS = ("trap", "number", "temperature", "waist", "spacing")
_DEFAULTS = {name: row.default or 0.0 for name, row in UNCERTAINTIES.items()}


@dataclass(frozen=True, kw_only=True)
class Uncertainties:
    """One standard deviation of each.

    shot_noise: of the excited fraction that one shot reads. Atom numbers that scatter by 4% give
        0.02 in a loss measurement, where each excited molecule takes a partner with it.
    trap_error, number_error, temperature_error, waist_error: relative errors of calibration, the
        same in every scan. That of the trap is of its frequency; a depth has twice as much.
    spacing_error: the same for the lattice spacing. The default suits a beam that is reflected on
        itself. Beams that cross at an angle known to half a degree have about 0.002.
    depth_jitter: the relative change of the lattice depth from shot to shot, as an rms.
    """

    shot_noise: float = _DEFAULTS["shot_noise"]
    trap_error: float = _DEFAULTS["trap_error"]
    number_error: float = _DEFAULTS["number_error"]
    temperature_error: float = _DEFAULTS["temperature_error"]
    waist_error: float = _DEFAULTS["waist_error"]
    spacing_error: float = _DEFAULTS["spacing_error"]
    depth_jitter: float = _DEFAULTS["depth_jitter"]

    def __post_init__(self) -> None:
        check_fields(self, UNCERTAINTIES, optional=False)

    @property
    def inputs(self) -> dict[str, float]:
        """The keyword arguments that differ from their defaults."""
        return given_fields(self)


USUAL = Uncertainties()


def check_uncertainties(uncertainties: object) -> None:
    check_type("uncertainties", uncertainties, Uncertainties, "an Uncertainties")


def relative_errors(uncertainties: Uncertainties) -> Array:
    return np.array([getattr(uncertainties, f"{name}_error") for name in SETTINGS])


def varied(experiment: Experiment, logarithms: Iterable[float]) -> Experiment:
    """The experiment with the first of `SETTINGS` multiplied by the exponentials of these.

    Another spacing keeps the trap frequency, since that is what a lab calibrates.
    """
    trap, number, temperature, waist, spacing = [*logarithms, *[0.0] * len(SETTINGS)][:5]
    exponents = {
        well_setting(experiment): 2 * trap + 4 * spacing if experiment.lattice_depth else trap,
        gas_setting(experiment): number,
        "temperature_nk": temperature,
        "waist_um": waist,
        "lattice_spacing_nm": spacing,
    }
    changes = {}
    for name, exponent in exponents.items():
        if (value := getattr(experiment, name)) is not None:
            scaled = np.multiply(value, math.exp(exponent))
            if scaled.ndim and scaled.max() >= 1:
                scaled = np.maximum(scaled, 1)  # the outer layers of a stack keep one particle
            changes[name] = scaled.tolist()
    return replace(experiment, **changes)
