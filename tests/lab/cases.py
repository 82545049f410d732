"""Experiments that several test files use."""

from functools import cache, partial
from pathlib import Path

from physics import Experiment, plan

SCANS = Path(__file__).parents[1] / "data" / "scans"

WORKED = {
    "species": "40K87Rb",
    "field_kv_cm": 5,
    "trap_khz": 17,
    "density_cm2": 4e8,
    "temperature_nk": 100,
}
LATTICE = {"lattice_spacing_nm": 540}
FREE = {"field_kv_cm": 0}
CLOUD = {"density_cm2": None, "number": 4000, "radial_hz": 35}
# Subband 1 holds a good share of this gas, so there are two excitons.
TWO_LINES = {"field_kv_cm": 1.5, "trap_khz": 2, "density_cm2": 6e8, "temperature_nk": 5}


def worked(**changes):
    """KRb at 5 kV/cm in a harmonic well of 17 kHz, at 4e8 cm⁻² and 100 nK, but for `changes`."""
    return Experiment(**(WORKED | changes))


cached_plan = cache(plan)
# Mean field and linear response, which have closed forms and the solver's own spectra to meet.
paper_plan = cache(partial(plan, correlations=False, linear=True))
