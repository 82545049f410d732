"""Four plots against one parameter, filled in as the points are solved."""

import asyncio

import numpy as np
import panel as pn

from app.charts.sweep.relaxation import relaxation_gas, relaxation_point
from app.charts.sweep.request import SweepRequest
from app.charts.sweep.views import sweep_charts
from app.exports.sweep import sweep_netcdf
from app.jobs.workers import ResultOf, solve_gas
from app.plots.card import PlotCard
from app.plots.holo import HoloPlot
from app.views.batch import Batch, Progress, Task
from app.views.grid import change_layout, grid
from app.views.sweep.state import SPECTRAL_VIEWS, SWEEP_FIELDS, SweepState
from app.views.tab import in_words
from app.widgets.downloads import Downloads
from app.widgets.form import settings_form
from app.widgets.markup import Markup, button
from physics.advice import RefusalError
from physics.parameters import SPECTRUM
from physics.sweeps.point import summarise

# HoloViews draws on the event loop, so other visitors get a turn between the plots.
_PAUSE_SECONDS = 0.02
_HINT = '<span class="hint">Click a plot to move the slider there.</span>'


def sweep_tasks(request: SweepRequest) -> list[Task]:
    """Return the job of each point, in the order in which the request numbers them.

    A gas is solved in a job of its own, which a new η finds in the cache.
    """
    grid = request.grid()
    return [
        (relaxation_point, (relaxation_gas(request, gas),))
        if request.relaxation
        else (summarise, (ResultOf(solve_gas, (gas,)), grid.sampling))
        for gas in grid.gases
    ]


class SweepView:
    """Spectra, the equilibrium or relaxation against r_d, width, temperature or tilt."""

    def __init__(self, state: SweepState) -> None:
        self._state = state
        self._request: SweepRequest | None = None
        self._view = state.sweep_view
        self._plots = [HoloPlot(self._move_slider) for _ in "abcd"]
        self._cards = [PlotCard(state, *slot) for slot in zip("abcd", self._plots, strict=True)]
        self._batch = Batch(state, "sweep", self._draw, in_words)
        self._files = Markup(on_action=self._download, sizing_mode=None)
        self._downloads = Downloads(state, self._files, self._batch.fail)
        controls = pn.Column(
            settings_form(state, SWEEP_FIELDS),
            pn.Row(self._batch.bar, self._files, sizing_mode="stretch_width"),
            sizing_mode="stretch_width",
            styles={"grid-area": "controls"},
        )
        self.panel = grid(self._layout, controls, *(card.panel for card in self._cards))
        state.follow(self._update, "tab", *SPECTRUM, *SWEEP_FIELDS)
        self._update()

    @property
    def _layout(self) -> str:
        return "spectra" if self._view in SPECTRAL_VIEWS else "quarters"

    def _update(self) -> None:
        state = self._state
        if state.tab != "sweep":
            return
        with state.drawing():
            for plot in self._plots:
                plot.point_at({state.sweep_axis: getattr(state, state.sweep_axis)})
            try:
                self._start(state.sweep_request(), state.sweep_view)
            except RefusalError as error:
                self._request, self._files.html = None, ""
                self._mark_stale()
                self._batch.refuse(str(error))

    def _start(self, request: SweepRequest, view: str) -> None:
        if (request, view) == (self._request, self._view):
            return
        self._mark_stale()
        self._view = view
        if request == self._request:
            self._batch.redraw()
        else:
            self._request = request
            self._batch.start(sweep_tasks(request), places=request.grid().places)
        netcdf = button("netcdf", "NetCDF", "Download everything that this sweep has solved")
        self._files.html = f'<div class="row quiet card-title">{_HINT}{netcdf}</div>'

    def _mark_stale(self) -> None:
        for card in self._cards:
            card.mark_stale()

    async def _draw(self, progress: Progress) -> bool:
        state, view = self._state, self._view
        so_far = (self._request, progress.results, progress.failures)
        charts = await state.visitor.run(sweep_charts, view, so_far, background=True)
        shown = True
        for card, chart in zip(self._cards, charts, strict=False):
            if view != self._view:  # the new view has asked for a draw of its own
                break
            with state.drawing():
                change_layout(self.panel, self._layout)
                shown &= progress.show(card, chart)
            await asyncio.sleep(_PAUSE_SECONDS)
        return shown

    def _move_slider(self, place: dict[str, float]) -> None:
        request = self._request
        if request is not None and request.axis in place:
            nearest = request.values[np.abs(request.values - place[request.axis]).argmin()]
            setattr(self._state, request.axis, float(f"{nearest:.12g}"))

    def _download(self, _: str) -> None:
        request, progress = self._request, self._batch.progress.copy()
        if request is not None:
            so_far = (request, progress.results, progress.failures)
            name = f"{'relaxation' if request.relaxation else 'sweep'}_{request.axis}.nc"
            self._downloads.start(progress.tally.file_name(name), sweep_netcdf, so_far)
