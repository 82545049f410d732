"""The step that plans the proof: the protocol, the errors that decide it, and the best settings."""

from functools import partial
from html import escape

from app.charts.plan import Planned
from app.exports.protocol import first_scan_csv, protocol_csv
from app.plots.card import card
from app.views.pending import Pending
from app.views.plan.best_map import BestMap
from app.views.plan.fields import ERRORS
from app.views.plan.inputs import Inputs
from app.views.plan.markup import STALE, primary, step_column, styled_markup
from app.views.plan.report import table_html
from app.views.plan.state import PlanState
from app.views.plan.wording import error_html, in_words
from app.widgets.form import fields_html, settings_form
from app.widgets.markup import button, disabled_if
from physics.lab import Plan, Protocol, protocol
from physics.lab.design.protocol_text import notes_on
from physics.lab.planning.summary import first_scan_text, line_error_rows

_WHY = (
    "An error in the trap frequency moves the line as interactions do, so a reference scan must "
    "tell the two apart."
)
_ERRORS = (
    '<h2>How well do you know your settings?</h2><p class="quiet">Each is one standard deviation, '
    f'and 0.01 is 1%.</p><div class="spread">{fields_html(ERRORS)}</div>'
)
_SHOTS = primary(button("protocol", "Download shot list", "Every shot in its order, as CSV"))
_FIRST = button("first-scan", "Download first scan", "Wide enough to find the line, as CSV")
_OPTIONS = {"proof_reference": "reference"}


class Proof:
    """`last` is the protocol that was designed last, which outlasts its plan."""

    def __init__(self, state: PlanState, inputs: Inputs) -> None:
        self._state, self._inputs = state, inputs
        self._plan: Plan | None = None
        self._found: Protocol | None = None
        self.last: Protocol | None = None
        self._job = Pending(state, "plan", self._design, self._fail)
        self._top = styled_markup(on_action=self._act)
        self._result = styled_markup(on_action=self._act)
        self._choices = settings_form(state, [*_OPTIONS])
        self._errors = inputs.form(_ERRORS)
        self._map = BestMap(state, inputs)
        self.panel = step_column(
            self._top,
            card(self._choices, self._result, name="proof", sizing_mode="stretch_width"),
            card(self._errors, name="errors", sizing_mode="stretch_width"),
            self._map.panel,
        )
        state.follow(self._redesign, *_OPTIONS)

    def compare_with(self, planned: Planned) -> None:
        self._plan = planned.plan
        self._redesign()

    def mark_stale(self, *, failed: bool) -> None:
        self._plan = None
        self._redesign()
        if failed:
            self._top.html = STALE

    def script(self) -> str:
        if self._found is None:
            return ""
        options = "".join(f", {name}={value!r}" for name, value in self._options().items())
        return (
            f"\nprotocol = physics.protocol(plan{options})\nprint(protocol)\n{self._map.script()}"
        )

    def _options(self) -> dict[str, object]:
        return {keyword: getattr(self._state, name) for name, keyword in _OPTIONS.items()}

    def _redesign(self) -> None:
        self._found = None
        self._job.start_over(due=self._plan is not None)
        with self._state.drawing():
            self._map.follow(self._state.proof_reference)
            self._result.styles = {"opacity": "0.35"}
            self._show_top('<strong class="working" role="status">Designing…</strong>')

    async def _design(self) -> None:
        design = partial(protocol, **self._options())
        found = await self._state.visitor.run(design, self._plan, background=True)
        self._found, self.last, self._job.due = found, found, False
        with self._state.drawing():
            headline = in_words(found.headline, self._state.plan_entries)
            self._show_top(f"<strong>{escape(headline)}</strong>")
            html = _protocol_html(found) + self._inputs.footing("proof")
            self._result.param.update(html=html, styles={"opacity": "1"})

    def _fail(self, message: str) -> None:
        self._job.due = False
        with self._state.drawing():
            self._top.html, self._result.html = error_html(message, self._state.plan_entries), ""

    def _show_top(self, headline: str) -> None:
        found = self._found
        buttons = disabled_if(not (found and found.shots), _SHOTS) + disabled_if(not found, _FIRST)
        self._top.html = (
            f'<div class="answer sentence"><div>{headline}<p>{_WHY}</p></div>'
            f'<div class="row advice">{buttons}</div></div>'
        )

    def _act(self, action: str) -> None:
        if action not in ("protocol", "first-scan"):
            self._inputs.act(action)
        elif (found := self._found) is not None:
            content = protocol_csv(found) if action == "protocol" else first_scan_csv(found.plan)
            self._top.download(f"{action}.csv", content)


def _protocol_html(found: Protocol) -> str:
    scans = table_html(("", "signal", "reference"), ((k, *v) for k, v in found.rows.items()))
    scans += f'<p class="account quiet">{escape(" ".join(notes_on(found)))}</p>'
    errors = table_html(("Error", "moves the line, kHz"), line_error_rows(found.plan).items())
    return (
        f'<div class="columns"><div>{scans}</div><div>{errors}<p class="account quiet">To find the '
        f"line alone, scan in {first_scan_text(found.plan)}. The protocol needs no such scan "
        "before it.</p></div></div>"
    )
