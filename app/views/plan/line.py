"""The step that shows the line: what to modulate at, its plots, and the figures behind it."""

from app.charts.plan import Planned
from app.exports.table import chart_csv
from app.plots.card import PlotCard
from app.plots.live import LivePlot
from app.views.plan.folded import Folded
from app.views.plan.inputs import Inputs
from app.views.plan.markup import primary, styled_markup, wrapping_row
from app.views.plan.report import (
    ANSWERS,
    advice_of,
    details_of,
    headline_html,
    verdicts_html,
    warnings_html,
)
from app.views.plan.state import PlanState
from app.widgets.markup import button, disabled_if
from physics.parameters import TILTED_GAS

_BUTTONS = (
    '<div class="row advice">'
    + primary(button("scan-list", "Download scan list", "The frequencies to measure, as CSV"))
    + button("explore", "Open in Explore", "Carry this gas, at its peak density, to Explore")
    + "</div>"
)
_LAST_GOOD = '<div class="row advice"><span class="stale">stale</span>The last good plan.</div>'


class LineStep:
    def __init__(self, state: PlanState, inputs: Inputs) -> None:
        self._state, self._inputs = state, inputs
        self._planned: Planned | None = None
        self._is_current = False
        self._waiting = ""
        self._top = styled_markup(on_action=self._act)
        self._verdicts = styled_markup(on_action=self._act)
        self._details = Folded()
        heating = LivePlot("heating", hover="vline")
        self._cards = [
            PlotCard(state, plot.figure.name, plot, height=320, sizing_mode=None)
            for plot in (heating, LivePlot("transfer", x_with=heating, hover="vline"))
        ]
        for each, flex in zip(self._cards, ("3 1 440px", "2 1 340px"), strict=True):
            each.panel.styles |= {"flex": flex}
        plots = wrapping_row(*(each.panel for each in self._cards))
        self.parts = [self._top, plots, self._verdicts, self._details.panel]

    def compare_with(self, planned: Planned) -> None:
        self._planned, self._is_current = planned, True
        for each, chart in zip(self._cards, (planned.heating, planned.transfer), strict=True):
            each.show(chart)
        plan, entries = planned.plan, self._state.plan_entries
        self._show_top(headline_html(plan), _BUTTONS, warnings_html(plan, entries))
        verdicts = verdicts_html(plan, entries, self._inputs.footing("line"))
        self._verdicts.param.update(html=verdicts, styles={"opacity": "1"})
        self._details.show(details_of(planned, entries))
        self._inputs.reveal(advice_of(plan))
        if self._waiting:
            self._act(self._waiting)

    def mark_stale(self, *, failed: bool) -> None:
        self._is_current, self._top.styles = False, {"opacity": "1" if failed else "0.5"}
        if failed and self._planned is not None:
            self._show_top(_LAST_GOOD, disabled_if(True, _BUTTONS))
            for each in self._cards:
                each.mark_stale()
        if failed:
            self._waiting, self._verdicts.styles = "", {"opacity": "0.35"}
            self._details.mark_stale()

    def script(self) -> str:
        return ""

    def _show_top(self, headline: str, buttons: str, warnings: str = "") -> None:
        html = f'<div class="answer"><div>{headline}</div>{buttons}</div>{warnings}'
        self._top.param.update(html=html, styles={"opacity": "1"})

    def _act(self, action: str) -> None:
        planned, self._waiting = self._planned, ""
        if action in ANSWERS:
            self._inputs.set_argument(*ANSWERS[action][1:])
        elif action not in ("scan-list", "explore"):
            self._inputs.act(action)
        # A click can overtake the plan for what was just typed, and must then wait for it.
        elif planned is None or not self._is_current:
            self._waiting = action
        elif action == "scan-list":
            self._top.download("scan-list.csv", chart_csv(planned.scan_list))
        else:
            sliders = {name: getattr(planned.plan.gas, name) for name in TILTED_GAS}
            self._state.param.update(**sliders, zoom=None, exciton=None, tab="explore")
