"""Plans at the limits of what can be planned, each with nothing left from an earlier one."""

import time
from itertools import pairwise

import numpy as np

import physics
from benchmarks.timing import forget_caches, report
from physics import Experiment, Pulse
from physics.progress import reported_to

TARGET_SECONDS = 10
_KRB = {"species": "40K87Rb", "field_kv_cm": 5, "trap_khz": 17, "number": 20_000, "radial_hz": 35}
_LEVEL = {"lattice_spacing_nm": 540}
_WARM = {**_LEVEL, "vertical": True, "temperature_nk": 800, "waist_um": 250}
_HOT = {"temperature_nk": 2600, "waist_um": 900}
_NAK = {"species": "23Na40K", "field_kv_cm": 8, "trap_khz": 40}
# What differs from that cloud of KRb, and the pulse.
CASES = {
    "the hottest pair problem": ({"temperature_nk": 1620}, None),
    "the same for NaK at r_d = 1.5": ({**_NAK, "temperature_nk": 3800}, None),
    "48 subbands, harmonic": ({"temperature_nk": 2900}, None),
    "47 subbands at 40 E_R": ({**_LEVEL, "temperature_nk": 8000}, None),
    "48 subbands at 600 E_R": ({**_HOT, "lattice_spacing_nm": 1064}, None),
    "the same for 300 ms": ({**_HOT, "lattice_spacing_nm": 1064}, Pulse("blackman", 300)),
    "48 subbands at 120,000 E_R": ({**_HOT, "lattice_spacing_nm": 4000}, None),
    "a cold cloud in 34 subbands": (
        {"field_kv_cm": 1, "number": 2e7, "radial_hz": 150, "temperature_nk": 50},
        None,
    ),
    "the longest pulse": ({**_WARM, "vertical": False, "field_kv_cm": 0.3}, Pulse("square", 1700)),
    "200 layers": ({**_WARM, "number": np.linspace(100, 20_000, 200)}, Pulse("blackman", 100)),
    "a depth of 50%": ({"temperature_nk": 800}, Pulse("square", 30, depth=0.5)),
}


def run() -> bool:
    verdicts = [_timed(name, _KRB | changes, pulse) for name, (changes, pulse) in CASES.items()]
    return all(verdicts)


def _timed(name: str, inputs: dict, pulse: Pulse | None) -> bool:
    forget_caches("physics")
    times = [time.perf_counter()]
    with reported_to(lambda share, text: times.append(time.perf_counter())):
        physics.plan(Experiment(**inputs), pulse)
    times.append(time.perf_counter())
    taken, silence = times[-1] - times[0], max(b - a for a, b in pairwise(times))
    figures = f"{taken:.1f} s, at most {silence:.1f} s between reports of progress"
    return report(name, figures, f"{TARGET_SECONDS} s", taken <= TARGET_SECONDS)
