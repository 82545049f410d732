"""Which charts each result has. `plot`, `figure`, the commands and the reports all ask here."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from xarray import Dataset

import physics
from app.charts import dynamics, phases
from app.charts.bands import band_charts
from app.charts.chart import Chart, OnRequest
from app.charts.drive import drive_chart
from app.charts.joint import JointlyFitted, joint_charts, time_chart
from app.charts.measured import Fitted, fit_charts, scan_chart
from app.charts.plan import heating_chart, plan_metadata, subject_of, transfer_chart
from app.charts.protocol import order_chart, protocol_charts
from app.charts.shots import shots_chart
from app.charts.signal import signal_chart
from app.charts.spectrum import spectrum_charts
from app.charts.sweep.dataset import dataset_charts
from app.charts.wavefunction import wavefunction_chart
from app.scans import Reading
from physics.advice import RefusalError, refusal
from physics.lab.signal.outcome import Signal
from physics.parameters import ETA

Names = str | Sequence[str] | None


def charts_of(result: object, names: Names = None, *, eta: float | None = None) -> list[Chart]:
    """Return the usual charts of a result, or those named, each with the result's warnings."""
    if eta is not None and not isinstance(result, physics.Response):
        text = f"`eta` applies only to a Response, got {type(result).__name__}"
        raise RefusalError("does_not_apply", ["eta"], text)
    charts = _chosen(*_offered(result, ETA.checked(ETA.default if eta is None else eta)), names)
    if isinstance(result, physics.Plan):
        charts[0] = replace(charts[0], title=f"{charts[0].title}: {subject_of(result)}")
    if isinstance(result, Fitted | JointlyFitted):
        result = result.fit
    if isinstance(result, Dataset) or not (warnings := " ".join(getattr(result, "warnings", ()))):
        return charts
    return [replace(one, metadata={"warnings": warnings, **one.metadata}) for one in charts]


def _chosen(usual: Sequence[Chart], on_request: OnRequest, names: Names) -> list[Chart]:
    """Return the charts that `names` asks for, in that order, or else the usual ones."""
    if names is None:
        return list(usual)
    ready = {one.name.removeprefix("dynamics_").removeprefix("sweep_"): [one] for one in usual}
    options = [*ready, *on_request]
    wanted = names if isinstance(names, list | tuple) and names else [names]
    for name in wanted:
        if not isinstance(name, str) or name not in options:
            text = f"`chart` must be one of {', '.join(options)}, got {name!r:.60}"
            raise RefusalError("not_an_option", ["chart"], text)
    return [one for name in map(str, wanted) for one in ready.get(name) or on_request[name]()]


def _offered(result: object, eta: float) -> tuple[Sequence[Chart], OnRequest]:
    """The usual charts, and those that are made only when they are named."""
    match result:
        case physics.GroundState():
            return band_charts(result), {}
        case physics.Response():
            on_request = {
                f"wavefunction-{number}".removesuffix("-1"): partial(_wavefunction, result, number)
                for number in range(1, len(result.excitons) + 1)
            }
            ground: OnRequest = {one.name: partial(list, [one]) for one in charts_of(result.ground)}
            return spectrum_charts(result, eta), {**on_request, **ground}
        case physics.Evolution():
            density = dynamics.density_chart(result, dynamics.widest_instant(result))
            usual = dynamics.energy_chart(result), dynamics.population_chart(result), density
            return usual, {"map": lambda: [dynamics.map_around(result)]}
        case physics.Plan():
            heating = heating_chart(result, plan_metadata(result))
            return [heating, transfer_chart(result, heating)], {}
        case Signal():
            return [signal_chart(result)], {}
        case physics.Protocol():
            scans = [*protocol_charts(result), *filter(None, [drive_chart(result)])]
            return scans, {"order": lambda: [order_chart(result)]} if result.shots else {}
        case physics.Fit():
            return fit_charts(result, "signal", None, {}), {}
        case physics.JointFit():
            numbers = range(1, len(result.scans) + 1)
            pairs = [one for n in numbers for one in joint_charts(result, n, "", "signal")]
            return [*pairs, *filter(None, [time_chart(result)])], {}
        case Fitted():
            return [result.overlay, result.residuals], {}
        case JointlyFitted():
            pairs = [one for pair in result.charts for one in pair]
            return [*pairs, *filter(None, [result.in_time])], {}
        case physics.Scan():
            return [scan_chart(result.averaged(), "signal")], {}
        case Reading():
            return [scan_chart(result.scan.averaged(), result.signal)], {}
        case phases.PhaseDiagram():
            return [phases.diagram_chart(result)], {}
        case Dataset() if {"shots", "status"} <= set(result):
            return [shots_chart(result)], {}
        case Dataset():
            return dataset_charts(result)
    raise refusal(
        "not_a_result",
        "`result` must be a GroundState, Response, Evolution, Plan, Signal, Protocol, Scan, Fit or "
        f"JointFit, or come from sweep, find_best or phase_diagram, got {type(result).__name__}",
    )


def _wavefunction(response: physics.Response, number: int) -> list[Chart]:
    return [wavefunction_chart(response, number)]
