"""The Python that reproduces the Plan tab."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from app.charts.measured import Fitted
from app.scans import Choices
from app.scans.protocol_file import ScanFile
from app.views.script_endings import ending
from physics.lab import JointFit
from physics.lab.design.survey import Survey
from physics.lab.planning.plan import Setup

_THEORY = "correlations=plan.correlations, linear=plan.linear"


def plan_script(setup: Setup) -> str:
    pulse = "None" if setup.pulse is None else _call("pe.Pulse", setup.pulse.inputs)
    options = _keywords(setup.options)
    return (
        "import polar_excitons as pe\n\n"
        f"experiment = {_call('pe.Experiment', setup.experiment.inputs)}\n"
        f"pulse = {pulse}\n"
        f"plan = pe.plan(experiment, pulse, {options})\n"
        "print(plan)\n\n"
        "frequency_khz = plan.curve.frequency_khz\n"
        "heating_nk = plan.curve.heating_nk\n"
        "transfer = plan.curve.transfer  # by subband\n"
        "lost_fraction = plan.curve.lost_fraction\n"
        "scan_khz = plan.scan.frequency_khz\n"
    ) + ending("pe.plot(plan)")


def fit_script(file: ScanFile, fitted: Fitted, options: Mapping[str, object]) -> str:
    """Continues `plan_script`, for a scan in the working folder. `options` go to `fit`."""
    model = ""
    if fitted.taken is not None:
        model = "".join(f",\n    pe.{each!r}" for each in fitted.taken) + f",\n    {_THEORY}"
    model += "".join(f", {key}={value!r}" for key, value in options.items())
    return (
        "\n"
        f"with open({file.name!r}, 'rb') as file:\n"
        f"    reading = pe.read_scan(file.read(), {_choices(file.choices)})\n"
        f"fit = pe.fit(reading.scan{model})\n"
        "print(fit)\n"
    ) + ending("pe.plot(fit)")


def best_script(survey: Survey) -> str:
    """Continues `plan_script`."""
    axes = {name: list(values) for name, values in survey.axes.items()}
    options = _keywords({"reference": survey.case.reference, **survey.case.options, **axes})
    return f"best = pe.find_best(experiment, pulse, {options})\nprint(best.shots, best.attrs)\n"


def joint_script(files: Sequence[ScanFile], fit: JointFit) -> str:
    """Continues `plan_script`, for scans in the working folder."""
    scans = "".join(
        f"    (\n        pe.read_scan(Path({x.name!r}).read_bytes(), {_choices(x.choices)}).scan,\n"
        f"        pe.{scan.experiment!r},\n        pe.{scan.pulse!r},\n    ),\n"
        for x, scan in zip(files, fit.scans, strict=True)
    )
    return (
        "\nfrom pathlib import Path\n\n"
        f"scans = [\n{scans}]\n"
        f"joint = pe.joint_fit(scans, uncertainties=plan.uncertainties, {_THEORY})\n"
        "print(joint)\n"
    ) + ending("pe.plot(joint)")


def _choices(choices: Choices) -> str:
    return f"pe.Choices({_keywords({k: v for k, v in asdict(choices).items() if v})})"


def _keywords(options: Mapping[str, object]) -> str:
    return ", ".join(
        f"{name}={'pe.' * (name == 'uncertainties')}{value!r}" for name, value in options.items()
    )


def _call(function: str, arguments: Mapping[str, object]) -> str:
    lines = "".join(f"    {name}={value!r},\n" for name, value in arguments.items())
    return f"{function}(\n{lines})"
