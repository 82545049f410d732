"""The Plan tab as a whole: it plans whenever the inputs change, and lays out the parts."""

from dataclasses import asdict

import panel as pn

from app.charts.plan import Planned, planned, scan_list
from app.exports.table import chart_csv
from app.plots.card import PlotCard
from app.plots.live import LivePlot
from app.views.pending import Pending
from app.views.plan.entries import PlanState, to_setup
from app.views.plan.inputs import Inputs
from app.views.plan.markup import styled_markup
from app.views.plan.measurement import Measurement
from app.views.plan.report import (
    BUTTONS_HTML,
    conditions_html,
    details_html,
    headline_html,
    lists_html,
)
from app.views.plan.script import plan_script
from app.widgets.markup import disabled_if, notice
from physics.lab import Plan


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
        self._conditions, self._details, self._lists = (styled_markup() for _ in range(3))
        heating = LivePlot("heating", hover="vline")
        self._heating, self._transfer = (
            PlotCard(state, plot.figure.name, plot, height=320, sizing_mode=None)
            for plot in (heating, LivePlot("transfer", x_with=heating, hover="vline"))
        )
        self._measurement = Measurement(state, self._inputs.set_argument)
        self._job.start_over()

    def panel(self) -> pn.FlexBox:
        self._heating.panel.styles |= {"flex": "3 1 440px"}
        self._transfer.panel.styles |= {"flex": "2 1 340px"}
        self._inputs.panel.styles |= {"flex": "1 0 270px"}
        results = pn.Column(
            pn.FlexBox(self._headline, self._buttons, margin=0),
            self._conditions,
            pn.FlexBox(self._heating.panel, self._transfer.panel, gap="8px", margin=0),
            self._details,
            self._measurement.panel,
            self._lists,
            margin=0,
            styles={"flex": "99 1 380px", "gap": "8px", "min-width": "0"},
        )
        return pn.FlexBox(self._inputs.panel, results, gap="10px", margin=10)

    async def _plan(self) -> None:
        setup = to_setup(self._state.plan_entries)
        with self._state.drawing():
            self._show_headline()
        result = await self._state.visitor.cached(planned, setup, background=True)
        self._planned, self._error, self._job.due = result, "", False
        with self._state.drawing():
            self._heating.show(result.heating)
            self._transfer.show(result.transfer)
            self._conditions.html = conditions_html(result.plan)
            self._show_tables(result.plan)
            self._show_headline()
            self._measurement.compare_with(result.plan)
            self._act(self._waiting)

    def _fail(self, message: str) -> None:
        self._error, self._waiting, self._job.due = message, "", False
        with self._state.drawing():
            self._show_headline()
            self._conditions.html = notice("error", message)
            if self._planned is not None:
                self._show_tables(self._planned.plan)
                for part in self._heating, self._transfer, self._measurement:
                    part.mark_stale()

    def _show_tables(self, plan: Plan) -> None:
        self._details.html = details_html(plan, stale=bool(self._error))
        self._lists.html = lists_html(plan, stale=bool(self._error))

    def _show_headline(self) -> None:
        plan = None if self._planned is None else self._planned.plan
        self._headline.html = headline_html(plan, stale=bool(self._error), working=self._job.due)
        self._buttons.html = disabled_if(bool(self._error) and not self._job.due, BUTTONS_HTML)

    def _act(self, action: str) -> None:
        # A click can overtake the plan for what was just typed, and must then wait for it.
        self._waiting = action if self._job.due else ""
        if self._planned is None or self._job.due or self._error:
            return
        plan = self._planned.plan
        if action == "scan-list":
            self._buttons.download("scan-list.csv", chart_csv(scan_list(plan)))
        elif action == "explore":
            self._state.param.update(**asdict(plan.gas), zoom=None, exciton=None, tab="explore")
        elif action == "python":
            script = plan_script(self._planned.setup) + self._measurement.script()
            self._buttons.show_code("Python script", script)
