"""The Phases tab."""

import numpy as np

from app.charts.chart import Series
from app.charts.palette import EXCITON
from app.charts.phases import (
    BOUNDARIES,
    CAVEAT,
    COLLAPSE_WIDTHS,
    R_D_RANGE,
    R_D_VALUES,
    WIDTHS,
    boundaries_at,
    collapse_edge,
    phase_chart,
)
from app.plots.card import PlotCard
from app.plots.holo import HoloPlot
from app.session.state import State
from app.views.batch import Batch, Progress, Task
from app.views.grid import grid
from app.views.script_endings import ending
from app.views.tab import UPRIGHT, Tab
from app.widgets.markup import notice, typeset
from physics.sweeps.tally import place_of

_NOTE = (
    '<div class="quiet">For a harmonic well, whatever the temperature in the sidebar. '
    f"Click to move the sliders there. {typeset(CAVEAT)}</div>"
)
_TASKS: list[Task] = [*((boundaries_at, (r_d,)) for r_d in R_D_VALUES), (collapse_edge, ())]
_PLACES = [*(place_of({"r_d": r_d}) for r_d in R_D_VALUES), "the collapse"]
_SCRIPT = f"""\
r_d = np.array({R_D_VALUES})
widths = pe.phase_diagram(r_d, subbands={BOUNDARIES})  # where subbands 1, 2, 3 start to fill
print(np.column_stack([r_d, widths]))

collapse_widths = {COLLAPSE_WIDTHS}
collapse_r_d = [pe.collapse_boundary(width) for width in collapse_widths]  # it collapses below
print(np.column_stack([collapse_r_d, collapse_widths]))
""" + ending("pe.plot(widths)")


class PhasesView:
    """How many subbands are filled at T = 0, with the sliders' point marked."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._plot = HoloPlot(self._move_sliders)
        actions = {"upright": lambda: state.param.update(tilt_deg=0.0)}
        self._card = PlotCard(state, "a", self._plot, actions, warnings=self._warnings)
        self._write_note()
        self._batch = Batch(state, "phases", self._draw)
        self._batch.start(_TASKS, places=_PLACES)
        state.follow(self._mark, "r_d", "width", "tab")
        state.follow(self._write_note, "tilt_deg")
        self.panel = grid("phases", self._batch.bar, self._card.panel)

    def _warnings(self) -> list[str]:
        tilt = self._state.tilt_deg
        text = f"This diagram is for upright dipoles. It does not hold at the tilt θ = {tilt:g}°."
        return [text] if tilt else []

    def _write_note(self) -> None:
        boxes = "".join(notice("warning", text, UPRIGHT) for text in self._warnings())
        with self._state.drawing():
            self._card.decorate(note=_NOTE + boxes)

    async def _draw(self, progress: Progress) -> bool:
        boundaries = dict(progress.results)
        collapse = boundaries.pop(len(R_D_VALUES), None)
        if not boundaries:
            return True
        with self._state.drawing():
            shown = progress.show(self._card, phase_chart(boundaries, collapse))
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
            r_d=round(float(np.clip(place["r_d"], *R_D_RANGE)), 3),
            width=round(float(np.clip(place["width"], *WIDTHS)), 3),
        )


TAB = Tab("Phases", PhasesView, script=lambda _: _SCRIPT, sliders=("r_d", "width"))
