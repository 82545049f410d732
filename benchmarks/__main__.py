"""`make bench`: each figure beside its baseline, measured in one run."""

import argparse
import os
import platform
import sys
from collections.abc import Callable
from functools import partial

from benchmarks import (
    advice,
    closed_loop,
    continuum,
    convergence,
    dressed_loop,
    dynamics,
    first_visit,
    fitting,
    growth,
    hard_plans,
    motion,
    opening,
    paint,
    pairs,
    plans,
    reference,
    saturation,
    solver,
    survey,
    sweep_scaling,
    tilt,
)
from benchmarks.timing import report


def _sweep() -> bool:
    found = sweep_scaling.measure()
    figures = (
        f"{found['two_cores_s']:.2f} s on two cores, {found['one_core_s']:.2f} s on one, "
        f"{found['speed_up']:.2f} times"
    )
    return report("100-point sweep", figures, "1.6 times", found["speed_up"] >= 1.6)


PARTS: dict[str, Callable[[], bool]] = {
    "solver": solver.run,
    "hard-plans": hard_plans.run,
    "paint": paint.run,
    "opening": opening.run,
    "bytes": first_visit.run,
    "sweep": _sweep,
    "dense": solver.run_dense,
    "tilt": tilt.run,
    "growth": growth.run,
    "fitting": fitting.run,
    "closed-loop": closed_loop.run_layer,
    "closed-loop-stack": closed_loop.run_stack,
    "pairs": pairs.run,
    "reference": reference.run,
    "convergence": convergence.run,
    "dynamics": dynamics.run,
    "advice": advice.run,
    "saturation": saturation.run,
    "pull": saturation.run_pull,
    "motion": motion.run,
    "continuum": continuum.run,
    "survey": survey.run,
    "tilt-survey": tilt.run_survey,
    "plans-survey": plans.run_survey,
    "tilted-plans-survey": partial(plans.run_survey, range(70), tilt.PLANNED_TILTS),
    "dynamics-survey": dynamics.run_survey,
    "dressed-loop": dressed_loop.run,
    "pairs-survey": pairs.run_survey,
    "tilted-pairs": pairs.run_tilted,
}


def main() -> int:
    """Run the parts named on the command line; the exit status says whether all targets held."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all but the surveys"
    )
    parts = parser.parse_args().parts or [part for part in PARTS if "survey" not in part]
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"no benchmark is called {unknown[0]!r}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    met = True
    for part in parts:
        print(part, flush=True)
        met &= PARTS[part]()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
