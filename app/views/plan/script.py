"""The Python that reproduces the Plan tab."""

from collections.abc import Mapping
from dataclasses import asdict

from app.files.experiment import Setup
from app.scans import Choices
from app.views.script_endings import ending


def plan_script(setup: Setup) -> str:
    pulse = "None" if setup.pulse is None else _call("physics.Pulse", setup.pulse.inputs)
    options = ", ".join(f"{name}={value!r}" for name, value in setup.options.items())
    return (
        "import physics\nimport polar_excitons\n\n"
        f"experiment = {_call('physics.Experiment', setup.experiment.inputs)}\n"
        f"pulse = {pulse}\n"
        f"plan = physics.plan(experiment, pulse, {options})\n"
        "print(plan)\n\n"
        "frequency_khz = plan.curve.frequency_khz\n"
        "heating_nk = plan.curve.heating_nk\n"
        "transfer = plan.curve.transfer  # by subband\n"
        "lost_fraction = plan.curve.lost_fraction\n"
        "scan_khz = plan.scan.frequency_khz\n"
    ) + ending("polar_excitons.plot(plan)")


def fit_script(name: str, choices: Choices, options: Mapping[str, object]) -> str:
    """Continues `plan_script`, for a scan in the working folder. `options` go to `fit`."""
    given = ", ".join(f"{key}={value!r}" for key, value in asdict(choices).items() if value)
    model = ", experiment, plan.pulse" * ("vary" in options)
    model += "".join(f", {key}={value!r}" for key, value in options.items())
    return (
        "\nfrom app.scans import Choices, read_scan\n\n"
        f"with open({name!r}, 'rb') as file:\n"
        f"    reading = read_scan(file.read(), Choices({given}))\n"
        f"fit = physics.fit(reading.scan{model})\n"
        "print(fit)\n"
    ) + ending("polar_excitons.plot(fit)")


def _call(function: str, arguments: Mapping[str, object]) -> str:
    lines = "".join(f"    {name}={value!r},\n" for name, value in arguments.items())
    return f"{function}(\n{lines})"
