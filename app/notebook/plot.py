"""Any result, drawn with the charts of the dashboard."""

from typing import Any

import holoviews as hv
from xarray import Dataset

import physics
from app.charts import dynamics
from app.charts.bands import band_charts
from app.charts.chart import Chart
from app.charts.joint import joint_charts
from app.charts.measured import fit_charts, scan_chart
from app.charts.plan import heating_chart, transfer_chart
from app.charts.signal import signal_chart
from app.charts.spectrum import spectrum_charts
from app.notebook.scripts import load_scripts
from app.notebook.sweep_charts import dataset_charts
from app.render.to_holoviews import chart_overlay
from app.scans import Reading
from physics.advice import RefusalError
from physics.lab.signal.outcome import Signal
from physics.parameters import ETA


def plot(result: object, chart: str | None = None, *, eta: float | None = None) -> Any:
    """Draw a result as a HoloViews object, which `+` and `*` compose and `holoviews.save` saves.

    It is a Layout of the result's charts, or an Overlay if there is one or `chart` names one.
    `eta` is the switching rate of a Response in ħn/2m, by default the dashboard's.

    >>> import polar_excitons as pe
    >>> response = pe.tdhf(pe.hartree_fock(pe.Gas(r_d=0.05, width=0.2, temperature=0)))
    >>> figure = pe.plot(response, "absorption", eta=0.02) + pe.plot(response.ground, "bands")
    >>> len(figure)
    2
    """
    if eta is not None and not isinstance(result, physics.Response):
        text = f"`eta` applies only to a Response, got {type(result).__name__}"
        raise RefusalError("does_not_apply", ["eta"], text)
    charts = {
        one.name.removeprefix("dynamics_").removeprefix("sweep_"): one
        for one in _charts(result, ETA.checked(ETA.default if eta is None else eta))
    }
    if chart is not None and (not isinstance(chart, str) or chart not in charts):
        text = f"`chart` must be one of {', '.join(charts)}, got {chart!r:.60}"
        raise RefusalError("not_an_option", ["chart"], text)
    load_scripts()
    overlays = [chart_overlay(one) for name, one in charts.items() if chart in (None, name)]
    return overlays[0] if len(overlays) == 1 else hv.Layout(overlays).cols(1)


def _charts(result: object, eta: float) -> list[Chart]:
    match result:
        case physics.GroundState():
            return [*band_charts(result)]
        case physics.Response():
            return [*spectrum_charts(result, eta)]
        case physics.Evolution():
            density = dynamics.density_chart(result, dynamics.widest_instant(result))
            return [dynamics.energy_chart(result), dynamics.population_chart(result), density]
        case physics.Plan():
            heating = heating_chart(result, {})
            return [heating, transfer_chart(result, heating)]
        case Signal():
            return [signal_chart(result)]
        case physics.Fit():
            return [*fit_charts(result, "signal", None, {})]
        case physics.JointFit():
            numbers = range(1, len(result.scans) + 1)
            return [chart for n in numbers for chart in joint_charts(result, n, "", "signal")]
        case physics.Scan():
            return [scan_chart(result.averaged(), "signal")]
        case Reading():
            return [scan_chart(result.scan.averaged(), result.signal)]
        case Dataset():
            return dataset_charts(result)
    raise RefusalError(
        "not_a_result",
        ["result"],
        "`result` must be a GroundState, Response, Evolution, Plan, Signal, Fit, JointFit, Scan or "
        f"the Dataset of a sweep, got {type(result).__name__}",
    )
