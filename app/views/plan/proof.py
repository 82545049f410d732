"""The protocol that proves the shift: designed on demand, and from then on for each new plan."""

from collections.abc import Callable
from functools import partial
from html import escape

import panel as pn

from app.exports.protocol import first_scan_csv, protocol_csv
from app.plots.card import card
from app.session.fields import menu
from app.views.pending import Pending
from app.views.plan.best_map import BestMap
from app.views.plan.inputs import Inputs
from app.views.plan.markup import STALE, styled_markup
from app.views.plan.report import table_html
from app.views.plan.state import PlanState
from app.views.plan.wording import error_html, in_words
from app.widgets.form import Form, fields_html
from app.widgets.markup import button, disabled_if
from physics.lab import Plan, Protocol, protocol
from physics.lab.design.protocol import REFERENCES, notes_on
from physics.lab.planning.summary import first_scan_text, line_error_rows
from physics.parameters import UNCERTAINTIES

_INTRODUCTION = (
    '<h2>Proving the shift</h2><div class="quiet">An error of 1% in the trap frequency can move '
    "the line further than the interactions do, so only a second scan can tell the two apart.</div>"
)
_START = button("start", "Design the protocol", "The two scans and the shots that give 5σ")
_REFERENCE = {"reference": menu("Reference scan", REFERENCES)}
_DOWNLOADS: dict[str, Callable[[Protocol], bytes]] = {
    "protocol": protocol_csv,
    "first-scan": lambda found: first_scan_csv(found.plan),
}


class Proof:
    def __init__(
        self, state: PlanState, inputs: Inputs, on_design: Callable[[Protocol], None]
    ) -> None:
        self._state, self._inputs, self._on_design = state, inputs, on_design
        self._stale = False
        self._plan: Plan | None = None
        self._found: Protocol | None = None
        self._job = Pending(state, "plan", self._design, self._fail)
        self._menu = Form(
            self._choose,
            html=f'<div class="inline">{fields_html(_REFERENCE)}</div>',
            entries={"reference": "shaken"},
        )
        self._result = styled_markup()
        self._buttons = styled_markup(_row(_START), self._act)
        self._map = BestMap(state, inputs)
        self._opened = pn.Column(
            self._menu, self._result, visible=False, margin=0, sizing_mode="stretch_width"
        )
        self._map.panel.visible = False
        self.panel = card(
            styled_markup(_INTRODUCTION),
            self._opened,
            self._buttons,
            self._map.panel,
            name="proof",
            sizing_mode="stretch_width",
        )

    def compare_with(self, plan: Plan) -> None:
        self._plan, self._stale = plan, False
        self._redesign()

    def mark_stale(self) -> None:
        self._plan, self._stale = None, True
        self._redesign()

    def script(self) -> str:
        if self._found is None:
            return ""
        call = f"physics.protocol(plan, reference={self._found.kind!r})"
        return f"\nprotocol = {call}\nprint(protocol)\n{self._map.script()}"

    def _choose(self, name: str, text: str) -> None:
        if text in REFERENCES:
            self._menu.entries = {name: text}
            self._redesign()

    def _redesign(self) -> None:
        if not self._opened.visible:
            return
        self._found = None
        self._job.start_over(due=self._plan is not None)
        with self._state.drawing():
            self._map.follow(self._menu.entries["reference"])
            self._result.styles = {"opacity": "0.35"}
            self._show_buttons()

    async def _design(self) -> None:
        found = await self._state.visitor.run(
            partial(protocol, reference=self._menu.entries["reference"]),
            self._plan,
            background=True,
        )
        self._found, self._job.due = found, False
        self._show(_protocol_html(found, in_words(found.headline, self._state.plan_entries)))
        self._on_design(found)

    def _fail(self, message: str) -> None:
        self._job.due = False
        self._show(error_html(message, self._state.plan_entries))

    def _show(self, html: str) -> None:
        with self._state.drawing():
            self._result.param.update(html=html, styles={"opacity": "1"})
            self._show_buttons()

    def _show_buttons(self) -> None:
        found = self._found
        shots = button("protocol", "Download protocol", "One interleaved list for both, as CSV")
        first = button("first-scan", "Download first scan", "Wide enough to find the line, as CSV")
        self._buttons.html = STALE * self._stale + _row(
            disabled_if(found is None or not found.shots, shots)
            + disabled_if(found is None, first)
            + button("errors", "Edit noise and errors", "Show them among the inputs")
            + '<span class="working quiet" role="status">Designing…</span>' * self._job.due
        )

    def _act(self, action: str) -> None:
        if action == "start":
            self._opened.visible = self._map.panel.visible = True
            self._redesign()
        elif action == "errors":
            self._inputs.reveal()  # so that asking twice is a change too
            self._inputs.reveal(fields=UNCERTAINTIES)
        elif action in _DOWNLOADS and self._found is not None:
            self._buttons.download(f"{action}.csv", _DOWNLOADS[action](self._found))


def _row(html: str) -> str:
    return f'<div class="row advice">{html}</div>'


def _protocol_html(found: Protocol, headline: str) -> str:
    scans = table_html(("", "signal", "reference"), ((k, *v) for k, v in found.rows.items()))
    scans += f'<p class="account quiet">{escape(" ".join(notes_on(found)))}</p>'
    errors = table_html(("Error", "moves the line, kHz"), line_error_rows(found.plan).items())
    return (
        f'<div class="account"><strong>{escape(headline)}</strong></div>'
        f'<div class="columns"><div>{scans}</div><div>{errors}<p class="account quiet">To find the '
        f"line alone, scan in {first_scan_text(found.plan)}. The protocol needs no such scan "
        "before it.</p></div></div>"
    )
