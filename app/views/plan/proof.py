"""The step that plans the proof: the protocol, the errors that decide it, and the best settings."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

from app.charts.drive import drive_chart
from app.charts.plan import Planned
from app.charts.protocol import protocol_charts
from app.exports.figure import PICTURES, result_picture
from app.exports.protocol import first_scan_csv, protocol_csv
from app.plots.card import card
from app.views.pending import Pending
from app.views.plan.best_map import BestMap
from app.views.plan.entries import Entries
from app.views.plan.fields import ERRORS
from app.views.plan.folded import Folded, tile_html
from app.views.plan.inputs import Inputs
from app.views.plan.markup import STALE, answer_html, primary, styled_markup
from app.views.plan.plots import Plots
from app.views.plan.report import table_html
from app.views.plan.state import PlanState
from app.views.plan.wording import error_html, in_words
from app.widgets.downloads import Downloads
from app.widgets.form import fields_html, settings_form
from app.widgets.markup import button, disabled_if, notice
from physics.lab import Plan, Protocol, protocol
from physics.lab.design.protocol_text import notes_on, tables_of
from physics.lab.fitting.predicted.systematics import systematics_table
from physics.lab.planning.summary import first_scan_text, line_error_rows

_WHY = (
    '<p class="quiet">A wrong trap frequency moves the line just as interactions do. A reference '
    "scan tells the two apart.</p>"
)
_ERRORS = (
    '<h2>How well do you know your settings?</h2><p class="quiet">One standard deviation of each: '
    f'0.01 is 1%.</p><div class="spread">{fields_html(ERRORS)}</div>'
)
_SHOTS = primary(button("protocol", "Download shot list", "Every shot in its order, as CSV"))
_FIRST = button("first-scan", "Download first scan", "Wide enough to find the line, as CSV")
_PICTURES = "".join(
    button(x, x.upper(), f"A figure of the scans, as {x.upper()}") for x in PICTURES
)
_LISTS: dict[str, Callable[[Protocol], bytes]] = {
    "protocol": protocol_csv,
    "first-scan": lambda found: first_scan_csv(found.plan),
}
_DESIGNING = (
    '<div class="answer sentence"><strong class="working" role="status">Designing…</strong></div>'
)
# The keyword of `protocol` behind each of this step's settings.
_OPTIONS = {
    "proof_reference": "reference",
    "proof_tilt_deg": "reference_tilt_deg",
    "proof_check": "check",
}
_LABELS = {keyword: PlanState.fields()[name].label for name, keyword in _OPTIONS.items()}
_LIMITS, _DRIVE, _SCANS = "What limits it", "Why this pulse", "The scans to expect"
# These notes go with the figures that they explain, and the others with the answer.
_FOLDED_NOTES = {"slides": _SCANS, "drive_chosen": _DRIVE}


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
        self._downloads = Downloads(state, self._top, self._fail)
        self._choices = settings_form(state, [*_OPTIONS])
        self._errors = inputs.form(_ERRORS)
        self._details, self._plots = Folded(self._show_plots, self._act), Plots(state)
        self._map = BestMap(state, inputs)
        self.parts = [
            self._top,
            card(self._choices, self._result, name="proof", sizing_mode="stretch_width"),
            self._details.panel,
            self._plots.panel,
            card(self._errors, name="errors", sizing_mode="stretch_width"),
            self._map.panel,
        ]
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
        return f"\nprotocol = pe.protocol(plan{options})\nprint(protocol)\n{self._map.script()}"

    def _options(self) -> dict[str, Any]:
        state = self._state
        return {key: getattr(state, name) for name, key in _OPTIONS.items() if state.applies(name)}

    def _redesign(self) -> None:
        self._found = None
        self._job.start_over(due=self._plan is not None)
        with self._state.drawing():
            self._map.follow(self._state.proof_reference)
            self._result.styles = {"opacity": "0.35"}
            self._details.mark_stale()
            self._plots.mark_stale()
            self._top.html = _DESIGNING

    async def _design(self) -> None:
        design = partial(protocol, **self._options())
        found = await self._state.visitor.run(design, self._plan, background=True)
        self._found, self.last, self._job.due = found, found, False
        entries = self._state.plan_entries
        buttons = disabled_if(not found.shots, _SHOTS) + _PICTURES
        warnings = (notice("warning", in_words(x, entries, _LABELS)) for x in found.warnings)
        with self._state.drawing():
            answer = answer_html(in_words(found.headline, entries, _LABELS), buttons)
            self._top.html = answer + "".join(warnings)
            html = _scans_html(found, entries) + self._inputs.footing("proof")
            self._result.param.update(html=html, styles={"opacity": "1"})
            self._details.show(_details(found, entries))
            self._show_plots()

    def _show_plots(self) -> None:
        if (found := self._found) is None:
            return
        charts = [drive_chart(found)] if self._details.opened == _DRIVE else []
        charts += protocol_charts(found) if self._details.opened == _SCANS else []
        with self._state.drawing():
            self._plots.show(*([each] for each in charts if each is not None))

    def _fail(self, message: str) -> None:
        self._top.html = error_html(message, self._state.plan_entries, _LABELS)
        self._result.html = ""
        self._details.show({})
        self._plots.show()

    def _act(self, action: str) -> None:
        if action not in (*_LISTS, *PICTURES):
            self._inputs.act(action)
        elif self._found is not None and action in _LISTS:
            self._top.download(f"{action}.csv", _LISTS[action](self._found))
        elif self._found is not None:
            self._downloads.start(f"protocol.{action}", result_picture, (self._found, action))


def _notes_html(found: Protocol, entries: Entries, group: str | None) -> str:
    notes = (x for x in notes_on(found) if _FOLDED_NOTES.get(x.code) == group)
    items = "".join(f"<li>{escape(in_words(x, entries, _LABELS))}</li>" for x in notes)
    return f'<ul class="notes">{items}</ul>'


def _scans_html(found: Protocol, entries: Entries) -> str:
    scans, notes = table_html(*tables_of(found)[0]), _notes_html(found, entries, None)
    return f'{_WHY}<div class="columns"><div>{scans}</div><div>{notes}</div></div>'


def _details(found: Protocol, entries: Entries) -> dict[str, str]:
    moves = table_html(("error", "moves the line, kHz"), line_error_rows(found.plan).items()) + (
        f'<p class="account quiet">To find the line alone, scan in {first_scan_text(found.plan)}. '
        f"The protocol needs no such scan before it.</p>{_FIRST}"
    )
    risks = table_html(*systematics_table(found.systematics))
    drives = table_html(*tables_of(found)[-1]) + _notes_html(found, entries, _DRIVE)
    groups = {
        _LIMITS: tile_html("What could fake the shift", "", risks) * bool(found.systematics)
        + tile_html("Where the line may lie", "", moves),
        _DRIVE: tile_html("The pulses that were tried", "", drives) * bool(found.drives),
        _SCANS: _notes_html(found, entries, _SCANS),
    }
    return {label: tiles for label, tiles in groups.items() if tiles}
