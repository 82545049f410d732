"""One pulse through time, solved first, and then the map of the pulses around it."""

import asyncio

import panel as pn

from app.charts.dynamics import energy_chart, population_chart
from app.exports.evolution import evolution_netcdf
from app.plots.card import PlotCard
from app.plots.live import LivePlot
from app.views.dynamics.layer import Layer
from app.views.dynamics.pulse_map import PulseMap
from app.views.dynamics.state import INPUTS, KEYS, DynamicsState
from app.views.dynamics.summary import CANCELLED, WORKING, in_words, outcome
from app.views.grid import grid
from app.views.pending import Pending
from app.views.tab import UPRIGHT
from app.widgets.downloads import Downloads
from app.widgets.form import settings_form
from app.widgets.markup import Markup, notice
from physics import Evolution
from physics.dynamics.scans import evolve_in_full, scan_window, strong_lines
from physics.gas import check_untilted

# A pulse takes too long to follow a drag, and stopping one costs a new process.
_SETTLE_SECONDS = 0.25


class DynamicsView:
    """Energy, populations and density under a strong pulse, beside linear response."""

    def __init__(self, state: DynamicsState) -> None:
        self._state = state
        self._evolution: Evolution | None = None
        energy = LivePlot("dynamics_energy", hover="vline", min_border_left=70)
        populations = LivePlot("dynamics_populations", x_with=energy, min_border_left=70)
        self._energy = PlotCard(state, "energy", energy)
        self._populations = PlotCard(state, "populations", populations)
        self._layer = Layer(state, (energy, populations))
        self._map = PulseMap(state)
        self._summary = Markup(on_action=self._act, css_classes=["dynamics-summary"])
        self._downloads = Downloads(state, self._summary, self._report_download)
        self._pending = Pending(state, "dynamics", self._solve, self._fail)
        state.follow(self._map.drop, *(name for name in INPUTS if name != KEYS["omega"]))
        state.follow(self._start, *INPUTS)
        self._start()
        controls = pn.Column(
            settings_form(state, list(KEYS.values())),
            self._summary,
            sizing_mode="stretch_width",
            margin=0,
            styles={"grid-area": "controls"},
        )
        cards = (self._energy, self._populations, self._layer.card, self._map.card)
        self.panel = grid("dynamics", controls, *(card.panel for card in cards))

    def _start(self) -> None:
        self._evolution = self._state.dynamics_chosen = None
        with self._state.drawing():
            self._summary.html = WORKING
            self._energy.mark_stale()
            self._populations.mark_stale()
            self._layer.clear()
        self._pending.start_over()

    async def _solve(self) -> None:
        state = self._state
        await asyncio.sleep(_SETTLE_SECONDS)
        check_untilted(gas := state.gas, "A pulse in real time")
        lines = await state.visitor.cached(strong_lines, gas, state.dynamics_drive)
        pulse = state.modulation(lines.strongest)
        evolution = await state.visitor.cached(evolve_in_full, gas, pulse, state.dynamics_subbands)
        self._pending.due, self._evolution = False, evolution
        state.dynamics_chosen = (pulse.omega, evolution.ground.subbands)
        with state.drawing():
            self._summary.html = outcome(evolution, on_line=state.dynamics_omega is None)
            self._energy.show(energy_chart(evolution))
            self._populations.show(population_chart(evolution))
            self._layer.show(evolution)
            self._map.show(gas, pulse, scan_window(lines, pulse))

    def _fail(self, message: str) -> None:
        way_out = UPRIGHT if self._state.tilt_deg else ""
        self._summary.html = notice("error", in_words(message).rstrip(".") + ".", way_out)

    def _act(self, action: str) -> None:
        if action == "solve":
            self._start()
        elif action == "upright":
            self._state.tilt_deg = 0.0
        elif action == "cancel" and self._pending.due:
            self._pending.start_over(due=False)
            self._summary.html = CANCELLED
        elif action == "netcdf" and self._evolution is not None:
            self._downloads.start("dynamics.nc", evolution_netcdf, self._evolution)

    def _report_download(self, message: str) -> None:
        self._summary.html += notice("error", f"The download failed. {message}")
