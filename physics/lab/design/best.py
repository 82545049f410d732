"""`physics.find_best`."""

from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from physics.lab.design.survey import AXES, Case, Outcome, Survey, best_of, outcome_at, survey_of
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import USUAL, Uncertainties
from physics.lab.signal.prediction import EXCITED_FRACTION
from physics.sweeps.checkpoint import PathName
from physics.sweeps.running import Finished, Work, run_all

if TYPE_CHECKING:
    from xarray import Dataset

# The name in the Dataset: the member of `Outcome`, its description and its unit.
_VARIABLES = {
    "shots": ("shots", "shots that show the interaction shift at 5σ", "1"),
    "significance": ("significance", "expected of those shots, or else of 100 000", "σ"),
    "pulse_ms": ("duration_ms", "duration of the pulse", "ms"),
}


def find_best(
    experiment: Experiment,
    pulse: Pulse | None = None,
    *,
    reference: str = "shaken",
    uncertainties: Uncertainties = USUAL,
    excited_fraction: Any = EXCITED_FRACTION,
    correlations: bool = True,
    linear: bool = False,
    executor: Executor | None = None,
    checkpoint: PathName | None = None,
    **axes: ArrayLike,
) -> "Dataset":
    """Map the shots of `protocol` over the values of one or two settings, and pick the best.

    axes: sequences for settings of the experiment, or for duration_ms or excited_fraction.
    executor: any `concurrent.futures` executor, which is left running. None uses all local cores.
    checkpoint: a file from which a stopped search goes on, as in `sweep`.
    The rest are as in `plan` and `protocol`. Without a pulse each point chooses its own.

    A point's `status` is "ok", "outside the model" (which includes a gas that does not last),
    "out of reach" or "failed", with a `reason`. The "ok" point with the fewest `shots` is in the
    attributes `best_shots` and `best_<setting>`, which are missing if there is none.
    """
    if np.ndim(excited_fraction):
        axes["excited_fraction"], excited_fraction = excited_fraction, EXCITED_FRACTION
    case = Case(experiment, pulse, reference, uncertainties, excited_fraction, correlations, linear)
    survey = survey_of(case, axes)
    with closing(solve_survey(survey, executor, checkpoint=checkpoint)) as finished:
        return dataset_of(survey, dict(finished))


def solve_survey(
    survey: Survey, executor: Executor | None = None, *, checkpoint: PathName | None = None
) -> Finished[Outcome]:
    settings = {**_fixed_settings(survey), **survey.axes, "axes": [*survey.axes]}
    work = Work(outcome_at, survey.arguments, Outcome.failed, settings)
    return run_all(work, executor, checkpoint)


def dataset_of(survey: Survey, outcomes: Mapping[int, Outcome]) -> "Dataset":
    """A point that is missing has the status "pending"."""
    import xarray  # it is slow to load, and workers need none

    indices = range(len(survey.points))
    points = [outcomes.get(index, Outcome()) for index in indices]

    def variable(values: list[Any], **attributes: str) -> tuple[Any, ...]:
        shape = [len(each) for each in survey.axes.values()]
        return tuple(survey.axes), np.reshape(values, shape), attributes

    variables = {
        name: variable([getattr(each, member) for each in points], long_name=text, units=unit)
        for name, (member, text, unit) in _VARIABLES.items()
    }
    variables["status"] = variable(
        [points[i].status if i in outcomes else "pending" for i in indices]
    )
    variables["reason"] = variable([each.failure or each.reason for each in points])
    variables["warnings"] = variable([" ".join(each.warnings) for each in points])
    coordinates = {
        name: (name, list(values), {"long_name": AXES[name].label, "units": AXES[name].unit or "1"})
        for name, values in survey.axes.items()
    }
    return xarray.Dataset(variables, coordinates, survey_attributes(survey, outcomes))


def survey_attributes(survey: Survey, outcomes: Mapping[int, Outcome]) -> dict[str, Any]:
    """What the search started from, how far it came and its best point, as NetCDF holds them."""
    found = _fixed_settings(survey) | survey.tally(outcomes).metadata
    if (best := best_of(outcomes)) is not None:
        found |= {f"best_{name}": value for name, value in survey.points[best].items()}
        found["best_shots"] = int(outcomes[best].shots)
    return {name: int(x) if isinstance(x, bool) else x for name, x in found.items()}


def _fixed_settings(survey: Survey) -> dict[str, Any]:
    case, options = survey.case, survey.case.options
    uncertainties = asdict(options.pop("uncertainties"))
    pulse = {} if case.pulse is None else {f"pulse_{k}": v for k, v in case.pulse.inputs.items()}
    found = {**case.experiment.inputs, **pulse, **options, **uncertainties}
    found = {name: value for name, value in found.items() if name not in survey.axes}
    return found | {"reference": case.reference}
