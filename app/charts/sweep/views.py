"""From the points solved so far to the four charts of a view. Runs in a worker."""

from collections.abc import Mapping
from typing import Any

from app.charts.chart import Chart
from app.charts.sweep.collapse import with_collapse_marked
from app.charts.sweep.equilibrium import (
    chemical_potential_chart,
    compressibility_chart,
    population_chart,
    tilt_charts,
)
from app.charts.sweep.relaxation import relaxation_charts
from app.charts.sweep.request import SweepRequest
from app.charts.sweep.spectra import map_chart, solved_points, waterfall_chart
from physics.sweeps import Point, assemble

SweepSoFar = tuple[SweepRequest, Mapping[int, Any], Mapping[int, str]]


def sweep_charts(view: str, so_far: SweepSoFar) -> list[Chart]:
    """Return the charts of `view`, or none while the first run has no solved point."""
    request, results, failures = so_far
    if not request.of_run(results, 0):
        return []
    metadata = request.metadata
    if view == "relaxation":
        return relaxation_charts(request, results, metadata)
    dataset = assemble(request.grid(), with_failures(results, failures))
    runs = [dataset.sel(temperature=t) for t in request.temperatures] if request.also else [dataset]
    solved = solved_points(request, runs[0])
    metadata |= {
        "eta": request.eta,
        "most_subbands": int(dataset["subbands"].max()),
        "largest_hartree_fock_residual": float(dataset["residual"].max()),
        "largest_sum_rule_error": float(abs(dataset["sum_rule_error"]).max()),
        "largest_frequency_error": float(dataset["frequency_error"].max()),
    }
    if view == "equilibrium":
        first = population_chart(request, solved, metadata, bare=True, log=True)
    else:
        first = (map_chart if view == "map" else waterfall_chart)(request, runs[0], metadata)
    charts = [
        first,
        population_chart(request, solved, metadata, bare=False, log=view == "equilibrium"),
        chemical_potential_chart(request, runs, metadata),
        compressibility_chart(request, runs, metadata),
    ]
    # What the tilt changes most takes the place of what it hardly changes.
    if by_tilt := tilt_charts(request, runs, metadata):
        charts = (
            [by_tilt[1], *charts[1:]] if view == "equilibrium" else [first, *by_tilt, charts[3]]
        )
    return [with_collapse_marked(x, request, request.of_run(failures, 0)) for x in charts]


def with_failures(results: Mapping[int, Point], failures: Mapping[int, str]) -> dict[int, Point]:
    """Return the solved points and the failed ones together."""
    return {**results, **{index: Point(failure=reason) for index, reason in failures.items()}}
