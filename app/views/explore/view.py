"""The live plots, and the job that keeps them equal to the sliders."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial

from app.charts.chart import Chart
from app.charts.explore import Bands, Scene
from app.plots.card import Actions, PlotCard, card
from app.plots.explore import fermi_surface_plot, live_plots
from app.plots.live import LivePlot
from app.session.paper_figures import TILT_SWEEP
from app.views.explore.collisions import CollisionWarning
from app.views.explore.correction import CorrectedLine
from app.views.explore.scenes import Scenes
from app.views.explore.state import ExploreState
from app.views.explore.summary import convergence, exciton_table, headline, pin_note
from app.views.grid import add_cell, grid
from app.views.tab import in_words
from app.widgets.markup import Markup, button, disabled_if, notice
from physics.parameters import SPECTRUM

_SLOW_SECONDS = 0.5
_WORKING = '<span class="working">Solving…</span>'
_HINT = '<span class="hint">Drag or scroll to zoom; double-click to go back.</span>'
_SETTINGS = (*SPECTRUM, "scale", "zoom", "pin", "exciton")
_OF_BANDS = ("bands", "density_of_states", "fermi_surface")
# The DOS has no energy axis of its own.
_ENLARGED_WITH = {"density_of_states": "bands"}


class ExploreView:
    """Absorption, rates, bands, density of states and the excitons of the present gas."""

    def __init__(self, state: ExploreState) -> None:
        self._state = state
        self._scenes = Scenes(state)
        self._scene: Scene | None = None
        self._drawn_bands: Bands | None = None
        self._connected = asyncio.Event()
        self._error = ""
        self._cards = self._build_cards()
        self._zoom = self._cards["absorption"].plot.x_zoom
        self._zoom.listeners.append(self._zoomed)
        self._collisions = CollisionWarning(state, self._cards["rates"])
        self._correction = CorrectedLine(state, self._cards["absorption"])
        self._at_rest = self._correction.job, self._collisions.job
        self._headline = Markup(
            headline(None), lambda _: self._switch_pin(), styles={"grid-area": "controls"}
        )
        self._table = Markup(exciton_table(None, None, stale=False), self._select)
        self._status = Markup(styles={"grid-area": "status"}, css_classes=["explore-status"])
        self._excitons = card(self._table, name="excitons", sizing_mode="stretch_width")
        self._gas_grid = grid(
            "explore-gas",
            self._cards["bands"].panel,
            self._cards["density_of_states"].panel,
            self._excitons,
        )
        spectra = grid("explore-spectra", *(self._cards[x].panel for x in ("absorption", "rates")))
        self.panel = grid("explore", self._headline, spectra, self._gas_grid, self._status)
        self._job = state.job(self._update, self._fail)
        state.follow(self._request, "tab", *_SETTINGS)
        state.follow(self._connect, "loaded")
        self._open()

    def _build_cards(self) -> dict[str, PlotCard]:
        actions = {
            "scale": self._switch_scale,
            "pin": self._switch_pin,
            "adopt": lambda: self._collisions.adopt(),
        }
        return {name: self._card(name, plot, actions) for name, plot in live_plots().items()}

    def _card(self, name: str, plot: LivePlot, actions: Actions | None = None) -> PlotCard:
        partner, warnings = _ENLARGED_WITH.get(name), partial(self._warnings, name)
        return PlotCard(self._state, name, plot, actions, enlarges_with=partner, warnings=warnings)

    def _warnings(self, name: str) -> tuple[str, ...]:
        scene = self._scene
        # New bands are drawn before their scene is solved, and carry their own warnings.
        if scene is None or (name in _OF_BANDS and self._drawn_bands is not scene.bands):
            return ()
        frame = scene.frame
        return *frame.warnings, *self._collisions.warnings(scene.gas, frame.display.eta)

    def _open(self) -> None:
        """A known scene goes out with the page. Any other is solved while the page loads."""
        if (scene := self._scenes.known()) is None:
            self._request()
        else:
            self._zoom.hold(self._state.zoom)
            self._draw(scene)
        self._connect()

    def _connect(self) -> None:
        if self._state.loaded:
            self._connected.set()
            if not (self._job.running or self._error):
                self._check_soon()

    def _request(self) -> None:
        for job in self._at_rest:  # so that the sliders have the processors to themselves
            job.cancel()
        self._zoom.hold(self._state.zoom)
        if self._state.tab != "explore":
            self._job.cancel()
        elif self._state.visitor.awaits_turn:
            self._job.restart()
        else:
            self._job.request()

    async def _update(self) -> None:
        solving = asyncio.ensure_future(self._scenes.solve(self._scene, self._draw_bands_early))
        try:
            await asyncio.wait([solving], timeout=_SLOW_SECONDS)
            if not solving.done():
                await self._drawable()
                self._show_working()
                await asyncio.wait([solving])
            await self._drawable()
        finally:
            solving.cancel()
        self._draw(solving.result())
        if not self._job.waiting:
            self._check_soon()

    async def _drawable(self) -> None:
        if not self._state.can_draw:
            await self._connected.wait()

    def _check_soon(self) -> None:
        if self._state.shows("explore"):
            for job in self._at_rest:
                job.restart()

    def _draw_bands_early(self, bands: Bands) -> None:
        if self._state.loaded and not self._error:
            with self._state.drawing():
                self._draw_bands(bands)

    def _draw_bands(self, bands: Bands) -> None:
        if bands is not self._drawn_bands:
            self._offer("fermi_surface", bands.charts, self._fermi_surface_card)
            crowded = ["beside-fermi-surface"] * bool(bands.ground.gas.tilt_deg)
            self._excitons.css_classes = ["card", "excitons", *crowded]
            shown = [self._cards[chart.name].show(chart) for chart in bands.charts]
            self._drawn_bands = bands if all(shown) else None

    def _draw(self, scene: Scene) -> None:
        self._scene, self._error = scene, ""
        charts = self._correction.charts(scene.frame, scene.gas)
        with self._state.drawing():
            self._draw_bands(scene.bands)
            self._offer("wavefunction", charts, lambda name: self._card(name, LivePlot(name)))
            for chart in charts:
                self._cards[chart.name].show(chart)
            self._write_texts()

    def _offer(self, name: str, charts: Sequence[Chart], build: Callable[[str], PlotCard]) -> None:
        """Show a card only while it has a chart. It is built when first needed."""
        wanted = any(chart.name == name for chart in charts)
        if name in self._cards:
            self._cards[name].panel.visible = wanted
        elif wanted:
            self._cards[name] = build(name)
            add_cell(self._gas_grid, self._cards[name].panel)

    def _fermi_surface_card(self, name: str) -> PlotCard:
        built = self._card(name, fermi_surface_plot(), {"sweep": self._sweep_tilt})
        hint = "See the exciton dissolve and come back as the dipoles turn from 0° to 90°"
        built.decorate(buttons=button("sweep", "Sweep θ", hint))
        return built

    def _sweep_tilt(self) -> None:
        with self._state.drawing():
            self._state.param.update(**TILT_SWEEP, step=True, replaced=True)

    def _fail(self, message: str) -> None:
        self._error = message
        if self._scene is not None:
            self._draw_bands(self._scene.bands)
        self._write_texts()

    def _show_working(self) -> None:
        with self._state.drawing():
            if self._error:
                self._write_status(_WORKING)
            else:
                self._headline.html = f'<div class="row headline"><strong>{_WORKING}</strong></div>'

    def _write_texts(self) -> None:
        stale, scene = bool(self._error), self._scene
        frame = None if scene is None else scene.frame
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
        self._write_status(convergence(frame, scene.seconds) if frame and scene else "")

    def _write_status(self, line: str) -> None:
        warnings = () if self._scene is None or self._error else self._scene.frame.warnings
        boxes = "".join(notice("warning", in_words(warning)) for warning in warnings)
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
        # Double-click and Reset zoom undo the whole box, on whichever spectrum it was drawn.
        if self._zoom.window is None and self._state.zoom is not None:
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
