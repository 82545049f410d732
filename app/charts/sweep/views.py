"""From the points solved so far to the four charts of a view. Runs in a worker."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from app.charts.chart import Chart
from app.charts.sweep.equilibrium import (
    chemical_potential_chart,
    compressibility_chart,
    population_chart,
)
from app.charts.sweep.relaxation import relaxation_charts
from app.charts.sweep.request import SweepRequest
from app.charts.sweep.spectra import map_chart, solved_points, waterfall_chart
from physics.sweeps import Point, assemble

if TYPE_CHECKING:
    from xarray import Dataset

Outcome = tuple[SweepRequest, Mapping[int, Any], Mapping[int, str]]


def sweep_charts(view: str, outcome: Outcome) -> list[Chart]:
    """Return the charts of `view`, or none while the first run has no solved point."""
    request, results, _ = outcome
    if not request.of_run(results, 0):
        return []
    total = request.count * len(request.temperatures)
    metadata = request.metadata | {"points_solved": f"{len(results)} of {total}"}
    if view == "relaxation":
        return relaxation_charts(request, results, metadata)
    runs = [sweep_dataset(outcome, run) for run in range(len(request.temperatures))]
    solved = solved_points(request, runs[0])
    metadata |= {
        "eta": request.eta,
        "most_subbands": int(solved["subbands"].max()),
        "largest_hartree_fock_residual": float(solved["residual"].max()),
        "largest_sum_rule_error": float(abs(solved["sum_rule_error"]).max()),
        "largest_frequency_error": float(solved["frequency_error"].max()),
    }
    if view == "equilibrium":
        first = population_chart(request, solved, metadata, bare=True, log=True)
    else:
        first = (map_chart if view == "map" else waterfall_chart)(request, runs[0], metadata)
    return [
        first,
        population_chart(request, solved, metadata, bare=False, log=view == "equilibrium"),
        chemical_potential_chart(request, runs, metadata),
        compressibility_chart(request, runs, metadata),
    ]


def sweep_dataset(outcome: Outcome, run: int) -> "Dataset":
    """Return the points of one temperature, with the missing ones pending."""
    request, results, failures = outcome
    points = {**results, **{index: Point(failure=reason) for index, reason in failures.items()}}
    return assemble(request.grid(run), request.of_run(points, run))
