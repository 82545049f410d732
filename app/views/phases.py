"""The Phases tab."""

import numpy as np
import panel as pn

from app.charts.chart import Series
from app.charts.palette import EXCITON
from app.charts.phases import (
    BOUNDARIES,
    CAVEAT,
    R_D_COUNT,
    R_D_VALUES,
    WIDTHS,
    boundaries_at,
    phase_chart,
)
from app.plots.card import PlotCard
from app.plots.holo import HoloPlot
from app.session.state import State
from app.views.batch import Batch, Progress
from app.views.grid import grid
from app.views.script_endings import curves_ending
from app.views.tab import Tab
from app.widgets.markup import typeset
from physics.sweeps.tally import place_of

_NOTE = (
    '<div class="quiet">For a harmonic well, whatever the temperature in the sidebar. '
    f"Click to move the sliders there. {typeset(CAVEAT)}</div>"
)
_PLACES = [place_of({"r_d": r_d}) for r_d in R_D_VALUES]
_SCRIPT = f"""\
r_d = np.linspace(0, 1, {R_D_COUNT})
widths = physics.phase_diagram(r_d, subbands={BOUNDARIES})  # where subbands 1, 2, 3 start to fill
print(np.column_stack([r_d, widths]))
""" + curves_ending("r_d", "dict(enumerate(widths.T, 1))", ("r_d", "width", "subband"))


class PhasesView:
    """How many subbands are filled at T = 0, with the sliders' point marked."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._plot = HoloPlot(self._move_sliders)
        self._card = PlotCard(state, "a", self._plot)
        self._card.decorate(note=_NOTE)
        self._batch = Batch(state, "phases", self._draw)
        self._batch.start([(boundaries_at, (r_d,)) for r_d in R_D_VALUES], places=_PLACES)
        state.follow(self._mark, "r_d", "width", "tab")

    def panel(self) -> pn.Column:
        """Return the tab."""
        return grid("phases", self._batch.bar, self._card.panel)

    async def _draw(self, progress: Progress) -> bool:
        if not progress.results:
            return True
        with self._state.drawing():
            shown = progress.show(self._card, phase_chart(progress.results))
            self._mark()
        return shown

    def _mark(self) -> None:
        state, chart = self._state, self._card.chart
        if not state.shows("phases") or chart is None:
            return
        present = Series(
            "present point", np.array([state.r_d]), np.array([state.width]), EXCITON, "points"
        )
        with state.drawing():
            self._plot.point_at({"r_d": state.r_d, "width": state.width})
            self._card.add_to_exports(present)

    def _move_sliders(self, place: dict[str, float]) -> None:
        self._state.param.update(
            r_d=round(float(np.clip(place["r_d"], 0, 1)), 3),
            width=round(float(np.clip(place["width"], *WIDTHS)), 3),
        )


TAB = Tab("Phases", PhasesView, script=lambda _: _SCRIPT, sliders=("r_d", "width"))
