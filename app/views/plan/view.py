"""The Plan tab as a whole: it plans whenever the inputs change, and leads through the steps."""

from collections.abc import Sequence
from html import escape
from typing import Any, Protocol

import panel as pn

from app.charts.plan import Planned, planned
from app.views.pending import Pending
from app.views.plan.data import DataStep
from app.views.plan.entries import to_setup
from app.views.plan.inputs import Inputs
from app.views.plan.line import LineStep
from app.views.plan.markup import step_column, styled_markup
from app.views.plan.proof import Proof
from app.views.plan.script import plan_script
from app.views.plan.state import PlanState
from app.views.plan.wording import error_html
from app.widgets.theme import asset_text
from physics import lab
from physics.lab.planning.summary import peak_text

# The name of each step, and the one word of it that a phone shows.
_TITLES = {
    "inputs": "<span>Describe the</span> experiment",
    "line": "<span>See the</span> line",
    "proof": "<span>Plan the</span> proof",
    "data": "<span>Bring your</span> data",
}


class Step(Protocol):
    """A part of the tab that works on from the plan. It hears of it only while it is shown."""

    @property
    def parts(self) -> Sequence[Any]: ...

    def compare_with(self, planned: Planned) -> None:
        """Take a new plan."""

    def mark_stale(self, *, failed: bool) -> None:
        """The inputs have changed, and either give no plan or will give one soon."""

    def script(self) -> str:
        """Return the lines that continue the plan's script."""


class PlanView:
    """Computes only while its tab is shown, and builds each step when it is first shown."""

    def __init__(self, state: PlanState) -> None:
        self._state = state
        self._planned: Planned | None = None
        self._error = ""
        self._wants_script = False
        self._steps: dict[str, Step] = {}
        self._current: set[str] = set()  # the steps that have the plan of the present inputs
        self._job = Pending(state, "plan", self._plan, self._fail)
        self._inputs = Inputs(state, self._start_over, self._show_script)
        self._head = styled_markup(on_action=self._act, css_classes=["head"])
        self._columns = {name: step_column() for name in ("line", "proof", "data")}
        self.panel = pn.Column(
            self._head,
            self._inputs.panel,
            *self._columns.values(),
            margin=0,
            sizing_mode="stretch_both",
            stylesheets=[asset_text("plan-steps.css")],
        )
        self._job.start_over()
        self._show_step()
        state.follow(self._show_step, "plan_step", "plan_editing")

    def _build(self, name: str) -> Step:
        if name == "data":
            return DataStep(self._state, self._inputs, self._last_protocol)
        return (Proof if name == "proof" else LineStep)(self._state, self._inputs)

    def _last_protocol(self) -> lab.Protocol | None:
        proof = self._steps.get("proof")
        return proof.last if isinstance(proof, Proof) else None

    def _show_step(self) -> None:
        state, name = self._state, self._state.plan_step
        with state.drawing():
            if name not in self._steps:
                step = self._steps[name] = self._build(name)
                step.mark_stale(failed=bool(self._error) and not self._job.due)
            for each, column in self._columns.items():
                column.visible = each == name
            self.panel.css_classes = ["plan", *["editing"] * state.plan_editing]
            if name == "proof":  # by which the scans of the next step are recognised
                self._current.discard("data")
            self._pass_on()
            if not self._columns[name].objects:
                self._columns[name].objects = [*self._steps[name].parts]

    def _pass_on(self) -> None:
        name = self._state.plan_step
        if self._planned and not (self._job.due or self._error or name in self._current):
            self._current.add(name)
            self._steps[name].compare_with(self._planned)
        self._show_head()

    def _start_over(self) -> None:
        self._current.clear()
        for step in self._steps.values():
            step.mark_stale(failed=False)
        self._job.start_over()
        self._show_head()

    async def _plan(self) -> None:
        self._planned = await self._state.visitor.cached(
            planned,
            to_setup(self._state.plan_entries),
            background=True,
            on_progress=self._show_head,
        )
        self._error, self._job.due = "", False
        with self._state.drawing():
            self._pass_on()
            if self._wants_script:
                self._show_script()

    def _fail(self, message: str) -> None:
        self._error, self._wants_script = message, False
        self._show_head()
        self._inputs.reveal([message])
        for step in self._steps.values():
            step.mark_stale(failed=True)

    def _show_head(self, share: float | None = None, stage: str = "") -> None:
        state, answer = self._state, ""
        if self._job.due:
            answer = '<small class="working" role="status">Planning…</small>'
            if share is not None:
                answer += (
                    f'<progress value="{share:.2f}" title="{escape(stage)}" '
                    'aria-label="Share of the plan done"></progress>'
                )
        elif self._planned and not self._error:
            answer = f"<small>{peak_text(self._planned.plan)}</small>"
        steps = "".join(
            f'<button data-action="{name}"{" aria-current=step" * (name == state.plan_step)}>'
            f"<i>{number}</i><b>{title}</b>{answer * (name == 'line')}</button>"
            for number, (name, title) in enumerate(_TITLES.items(), start=1)
        )
        html = f'<nav aria-label="Steps" class="{"editing" * state.plan_editing}">{steps}</nav>'
        if self._error and not self._job.due:
            html += error_html(self._error, state.plan_entries)
        with state.drawing():
            self._head.html = html

    def _act(self, action: str) -> None:
        with self._state.drawing():
            if action == "inputs":
                self._inputs.act("edit-species")
            elif action in _TITLES:
                self._state.param.update(plan_step=action, plan_editing=False)
                self._columns[action].scroll_position = 0
            else:
                self._inputs.act(action)

    def _show_script(self) -> None:
        # A click can overtake the plan for what was just typed, and must then wait for it.
        self._wants_script = self._job.due
        if self._planned and not self._job.due and not self._error:
            parts = (self._steps[x].script() for x in _TITLES if x in self._current)
            self._head.show_code("Python script", plan_script(self._planned.setup) + "".join(parts))
