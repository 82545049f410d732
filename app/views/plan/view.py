"""The Plan tab as a whole: it plans whenever the inputs change, and lays out the parts."""

from typing import Protocol

import panel as pn

from app.charts.plan import Planned, planned
from app.exports.table import chart_csv
from app.plots.card import PlotCard
from app.plots.live import LivePlot
from app.views.pending import Pending
from app.views.plan.entries import to_setup
from app.views.plan.inputs import Inputs
from app.views.plan.joint import JointMeasurement
from app.views.plan.markup import styled_markup
from app.views.plan.measurement import Measurement
from app.views.plan.proof import Proof
from app.views.plan.report import (
    ANSWERS,
    BUTTONS_HTML,
    advice_of,
    details_html,
    headline_html,
    lists_html,
    warnings_html,
    working_html,
)
from app.views.plan.script import plan_script
from app.views.plan.state import PlanState
from app.views.plan.wording import error_html
from app.widgets.markup import disabled_if
from physics.lab import Plan


class Card(Protocol):
    """A part of the tab that works on from the plan. List a new one in `PlanView._cards`."""

    @property
    def panel(self) -> pn.viewable.Viewable: ...

    def compare_with(self, plan: Plan) -> None:
        """Take a new plan."""

    def mark_stale(self) -> None:
        """Show that the inputs no longer give the last plan."""

    def script(self) -> str:
        """Return the lines that continue the plan's script."""


class PlanView:
    """Computes only while its tab is shown."""

    def __init__(self, state: PlanState) -> None:
        self._state = state
        self._planned: Planned | None = None
        self._error = self._waiting = ""
        self._job = Pending(state, "plan", self._plan, self._fail)
        self._inputs = Inputs(state, self._job.start_over)
        self._headline = styled_markup(sizing_mode=None, styles={"flex": "1 1 380px"})
        self._buttons = styled_markup(BUTTONS_HTML, self._act, sizing_mode=None)
        self._notices = styled_markup(on_action=self._answer)
        self._details, self._lists = styled_markup(), styled_markup()
        heating = LivePlot("heating", hover="vline")
        self._heating, self._transfer = (
            PlotCard(state, plot.figure.name, plot, height=320, sizing_mode=None)
            for plot in (heating, LivePlot("transfer", x_with=heating, hover="vline"))
        )
        joint = JointMeasurement(state)
        self._cards: list[Card] = [
            Proof(state, self._inputs, joint.expect),
            Measurement(state, self._inputs.set_argument),
            joint,
        ]
        self._job.start_over()

    def panel(self) -> pn.FlexBox:
        self._heating.panel.styles |= {"flex": "3 1 440px"}
        self._transfer.panel.styles |= {"flex": "2 1 340px"}
        self._inputs.panel.styles |= {"flex": "1 0 270px"}
        results = pn.Column(
            pn.FlexBox(self._headline, self._buttons, margin=0),
            self._notices,
            pn.FlexBox(self._heating.panel, self._transfer.panel, gap="8px", margin=0),
            self._details,
            *(each.panel for each in self._cards),
            self._lists,
            margin=0,
            styles={"flex": "99 1 380px", "gap": "8px", "min-width": "0"},
        )
        # Bokeh caps each at the window's height, and on a phone the results would cover the form.
        for part in self._inputs.panel, results:
            part.styles |= {"max-height": "none"}
        return pn.FlexBox(self._inputs.panel, results, gap="10px", margin=10)

    async def _plan(self) -> None:
        entries = self._state.plan_entries
        setup = to_setup(entries)
        with self._state.drawing():
            self._show_headline()
        result = await self._state.visitor.cached(
            planned, setup, background=True, on_progress=self._show_progress
        )
        self._planned, self._error, self._job.due = result, "", False
        with self._state.drawing():
            self._heating.show(result.heating)
            self._transfer.show(result.transfer)
            self._notices.html = warnings_html(result.plan, entries)
            self._details.html = details_html(result.plan, result.shifts, entries)
            self._lists.html = lists_html(result.plan)
            self._inputs.reveal(advice_of(result.plan))
            self._show_headline()
            for each in self._cards:
                each.compare_with(result.plan)
            self._act(self._waiting)

    def _fail(self, message: str) -> None:
        self._error, self._waiting, self._job.due = message, "", False
        with self._state.drawing():
            self._show_headline()
            self._notices.html = error_html(message, self._state.plan_entries)
            self._inputs.reveal([message])
            if self._planned is not None:
                self._heating.mark_stale()
                self._transfer.mark_stale()
            for each in self._cards:
                each.mark_stale()

    def _show_progress(self, share: float, stage: str) -> None:
        with self._state.drawing():
            self._show_headline(share, stage)

    def _show_headline(self, share: float | None = None, stage: str = "") -> None:
        plan = None if self._planned is None else self._planned.plan
        status = working_html(share, stage) if self._job.due else ""
        self._headline.html = headline_html(plan, stale=bool(self._error), status=status)
        for tables in self._details, self._lists:
            tables.styles = {"opacity": "0.35" if self._error else "1"}
        self._buttons.html = disabled_if(bool(self._error) and not self._job.due, BUTTONS_HTML)

    def _answer(self, code: str) -> None:
        if code in ANSWERS:
            self._inputs.set_argument(*ANSWERS[code][1:])

    def _act(self, action: str) -> None:
        # A click can overtake the plan for what was just typed, and must then wait for it.
        self._waiting = action if self._job.due else ""
        if self._planned is None or self._job.due or self._error:
            return
        plan = self._planned.plan
        if action == "scan-list":
            self._buttons.download("scan-list.csv", chart_csv(self._planned.scan_list))
        elif action == "explore":
            self._state.param.update(**plan.gas.inputs, zoom=None, exciton=None, tab="explore")
        elif action == "python":
            script = plan_script(self._planned.setup) + "".join(x.script() for x in self._cards)
            self._buttons.show_code("Python script", script)
