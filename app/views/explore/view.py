"""The live plots, and the job that keeps them equal to the sliders."""

import asyncio
import time
from dataclasses import dataclass, replace

import panel as pn

from app.charts.bands import band_charts
from app.charts.explore import Choices, Frame, explore_frame
from app.plots.card import PlotCard, card
from app.plots.live import LivePlot
from app.views.explore.collisions import CollisionWarning
from app.views.explore.correction import CorrectedLine
from app.views.explore.figures import live_plots
from app.views.explore.state import ExploreState
from app.views.explore.summary import convergence, exciton_table, headline, pin_note
from app.views.grid import grid
from app.widgets.markup import Markup, button, disabled_if, notice
from physics import Gas, GroundState, Response
from physics.parameters import SPECTRUM

_SLOW_SECONDS = 0.5
_WORKING = '<span class="working">Solving…</span>'
_HINT = '<span class="hint">Drag or scroll to zoom; double-click to go back.</span>'
_SETTINGS = (*SPECTRUM, "scale", "zoom", "pin", "exciton")
# The DOS has no energy axis of its own.
_ENLARGED_WITH = {"density_of_states": "bands"}


@dataclass(frozen=True)
class _Solved:
    response: Response
    seconds: float


class ExploreView:
    """Absorption, rates, bands, density of states and the excitons of the present gas."""

    def __init__(self, state: ExploreState) -> None:
        self._state = state
        self._solved: _Solved | None = None
        self._frame: Frame | None = None
        self._gas_of_bands: Gas | None = None
        self._error = ""
        self._cards = self._build_cards()
        self._zoom = self._cards["absorption"].plot.x_zoom
        self._zoom.listeners.append(self._zoomed)
        self._collisions = CollisionWarning(state, self._cards["rates"])
        self._correction = CorrectedLine(state, self._cards["absorption"])
        self._headline = Markup(
            headline(None), lambda _: self._switch_pin(), styles={"grid-area": "controls"}
        )
        self._table = Markup(exciton_table(None, None, stale=False), self._select)
        self._status = Markup(styles={"grid-area": "status"}, css_classes=["explore-status"])
        self._job = state.job(self._update, self._fail)
        state.follow(self._request, "tab", "loaded", *_SETTINGS)
        self._request()

    def panel(self) -> pn.Column:
        """Return the tab."""
        absorption, rates, bands, states, wavefunction = (c.panel for c in self._cards.values())
        table = card(self._table, name="excitons", sizing_mode="stretch_width")
        return grid(
            "explore",
            self._headline,
            grid("explore-spectra", absorption, rates),
            grid("explore-gas", bands, states, table, wavefunction),
            self._status,
        )

    def _build_cards(self) -> dict[str, PlotCard]:
        state = self._state
        actions = {
            "scale": self._switch_scale,
            "pin": self._switch_pin,
            "adopt": lambda: self._collisions.adopt(),
        }
        cards = {
            name: PlotCard(state, name, plot, actions, enlarges_with=_ENLARGED_WITH.get(name))
            for name, plot in live_plots().items()
        }
        wavefunction = PlotCard(state, "wavefunction", LivePlot("wavefunction"), visible=False)
        return cards | {"wavefunction": wavefunction}

    def _request(self) -> None:
        self._collisions.pause()
        self._correction.pause()
        self._zoom.hold(self._state.zoom)
        if self._state.shows("explore"):
            self._job.request()
        else:
            self._job.cancel()

    async def _update(self) -> None:
        state, solved = self._state, self._solved
        gas, pin = state.gas, state.pin
        choices = Choices(state.eta, state.scale == "log", state.zoom, state.exciton)
        slow = asyncio.get_running_loop().call_later(_SLOW_SECONDS, self._show_working)
        try:
            if solved is None or solved.response.ground.gas != gas:
                started = time.perf_counter()
                solved = _Solved(await state.visitor.solve(gas), time.perf_counter() - started)
            pinned = None if pin is None else (await state.visitor.solve(pin[0]), pin[1])
            # The browser paints the bands while the worker samples the spectra.
            _, frame = await asyncio.gather(
                self._update_bands(solved.response.ground),
                state.visitor.run(explore_frame, solved.response, choices, pinned),
            )
        finally:
            slow.cancel()
        self._solved, self._frame, self._error = solved, frame, ""
        self._draw(replace(frame, charts=self._correction.charts(frame, gas)))
        if not self._job.waiting:
            self._correction.solve_soon()
            self._collisions.check_soon()

    async def _update_bands(self, ground: GroundState) -> None:
        if ground.gas != self._gas_of_bands:
            charts = await self._state.visitor.run(band_charts, ground)
            with self._state.drawing():
                shown = [self._cards[chart.name].show(chart) for chart in charts]
            self._gas_of_bands = ground.gas if all(shown) else None

    def _draw(self, frame: Frame) -> None:
        with self._state.drawing():
            for chart in frame.charts:
                self._cards[chart.name].show(chart)
            self._cards["wavefunction"].panel.visible = frame.charts[-1].name == "wavefunction"
            self._write_texts()

    def _fail(self, message: str) -> None:
        self._error = message
        with self._state.drawing():
            self._write_texts()

    def _show_working(self) -> None:
        with self._state.drawing():
            if self._error:
                self._write_status(_WORKING)
            else:
                self._headline.html = f'<div class="row headline"><strong>{_WORKING}</strong></div>'

    def _write_texts(self) -> None:
        stale, frame, solved = bool(self._error), self._frame, self._solved
        self._decorate_absorption()
        for one in self._cards.values():
            one.mark_stale(stale)
        if stale:
            advice = "The plots show the last settings that worked." if frame else ""
            unpin = button("pin", "Unpin", "Drop the pinned spectrum") if self._state.pin else ""
            self._headline.html = notice("error", f"{self._error.rstrip('.')}. {advice}", unpin)
        else:
            self._headline.html = headline(frame)
        self._table.html = exciton_table(frame, self._state.exciton, stale=stale)
        self._write_status(convergence(frame, solved.seconds) if frame and solved else "")

    def _write_status(self, line: str) -> None:
        warnings = () if self._frame is None or self._error else self._frame.warnings
        boxes = "".join(notice("warning", warning) for warning in warnings)
        self._status.html = (
            f'{boxes}<div class="row status quiet" role="status">{line}{_HINT}</div>'
        )

    def _decorate_absorption(self) -> None:
        pin, log = self._state.pin, self._state.scale == "log"
        hint = "Keep this spectrum in view while you move the sliders"
        pin_button = button("pin", "Pin", hint, pressed=pin is not None)
        self._cards["absorption"].decorate(
            buttons=button("scale", "Log", "Logarithmic vertical axes", pressed=log)
            + disabled_if(bool(self._error) and pin is None, pin_button),
            note="" if pin is None else pin_note(*pin),
        )

    def _zoomed(self) -> None:
        if self._zoom.window is None:
            for name in ("absorption", "rates"):
                self._cards[name].plot.y_zoom.hold(None)
        self._state.zoom = self._zoom.window

    def _switch_scale(self) -> None:
        self._state.scale = "linear" if self._state.scale == "log" else "log"

    def _switch_pin(self) -> None:
        state = self._state
        state.pin = None if state.pin is not None or self._error else (state.gas, state.eta)

    def _select(self, row: str) -> None:
        self._state.exciton = None if int(row) == self._state.exciton else int(row)
