"""The density across the layer, at the time that a slider picks."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from bokeh.models.annotations.geometry import Span

from app.charts.dynamics import density_chart, in_periods, widest_instant
from app.charts.palette import MUTED, resolve
from app.plots.card import PlotCard
from app.plots.live import LivePlot
from app.views.dynamics.state import TIME, DynamicsState
from app.widgets.slider import Slider
from physics import Evolution


class Layer:
    """Marks its time in each of `histories`. Moving the slider solves nothing."""

    def __init__(self, state: DynamicsState, histories: Sequence[LivePlot]) -> None:
        self._state = state
        self._evolution: Evolution | None = None
        self._showing = False
        self.card = PlotCard(state, "density", LivePlot("dynamics_density", hover="vline"))
        self._slider = Slider(
            partial(state.read_time, TIME.label),
            value=0.0,
            stops=[0.0],
            title=TIME.label,
            symbol="<b><i>t</i></b> time, in trap periods",
        )
        self.card.panel.insert(1, self._slider)
        self._marks = [Span(dimension="height", line_dash="dotted") for _ in histories]
        for plot, mark in zip(histories, self._marks, strict=True):
            plot.figure.add_layout(mark)
        self._slider.param.watch(self._moved, "value")
        state.follow(self._draw, "dynamics_time")
        state.follow(self._slider.forget_refusal, "replaced")

    def show(self, evolution: Evolution) -> None:
        """Show this pulse at the chosen time, or else when the gas is at its widest."""
        if (self._state.dynamics_time or 0) > self._state.pulse_end:  # the pulse was shortened
            self._state.dynamics_time = None
        self._evolution = evolution
        self._slider.stops = in_periods(evolution).round(6).tolist()
        self._draw()

    def clear(self) -> None:
        """Keep the last picture, whose inputs have changed, and mark it as stale."""
        self._evolution = None
        self.card.mark_stale()

    def _moved(self, _: object) -> None:
        if not self._showing:
            self._state.dynamics_time = self._slider.value

    def _draw(self) -> None:
        state, evolution = self._state, self._evolution
        if evolution is None:
            return
        times, chosen = in_periods(evolution), state.dynamics_time
        instant = (
            widest_instant(evolution) if chosen is None else int(np.abs(times - chosen).argmin())
        )
        with state.drawing():
            self._showing = True
            self._slider.value = self._slider.stops[instant] if chosen is None else chosen
            self._showing = False
            for mark in self._marks:
                mark.update(location=times[instant], line_color=resolve(MUTED, dark=state.dark))
            self.card.show(density_chart(evolution, instant))
