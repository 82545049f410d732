"""A measured scan: its upload, the questions it raises, and its fit."""

from app.charts.measured import Fitted, fitted
from app.plots.card import card
from app.scans import FORMATS, MAX_BYTES
from app.session.fields import written
from app.views.pending import Pending
from app.views.plan.dropped import DroppedFile
from app.views.plan.fit_report import (
    FIT_FIELDS,
    FIT_FILES,
    FIT_LABELS,
    adoptable,
    fit_html,
    fit_options,
)
from app.views.plan.footing import FREE_FOOTING
from app.views.plan.inputs import Inputs
from app.views.plan.markup import FITTING, STALE, styled_markup, wrapping_row
from app.views.plan.plots import Plots
from app.views.plan.script import fit_script
from app.views.plan.state import PlanState
from app.views.plan.upload import Upload
from app.views.plan.wording import error_html
from app.widgets.downloads import Downloads
from app.widgets.form import Form, fields_html
from physics.advice import RefusalError
from physics.lab import Plan

_INTRODUCTION = (
    '<h2>Fit one scan</h2><p class="quiet">Find its lines, or calibrate the trap frequency or the '
    "number on it.</p>"
)
_INVITATION = f"Drop a scan here, or <u>browse</u><small>It may be {FORMATS}.</small>"


class Measurement:
    def __init__(self, state: PlanState, inputs: Inputs) -> None:
        self._state, self._inputs = state, inputs
        self._plan: Plan | None = None
        self._stale = False
        self._file: DroppedFile | None = None
        self._settings = {name: field.default for name, field in FIT_FIELDS.items()}
        self._fitted: Fitted | None = None
        self._job = Pending(state, "plan", self._fit, self._fail)
        self._pickers = Form(self._pick)
        self._result = styled_markup(on_action=self._act)
        self._downloads = Downloads(state, self._result, self._fail)
        self._plots = Plots(state)
        controls = card(
            styled_markup(_INTRODUCTION),
            Upload("scan", _INVITATION, self._take, limit=MAX_BYTES, most=1),
            self._pickers,
            self._result,
            name="measurement",
            sizing_mode=None,
        )
        controls.styles |= {"flex": "1 1 310px"}
        self._plots.panel.styles |= {"flex": "3 1 440px", "min-width": "0"}
        self.parts = [wrapping_row(controls, self._plots.panel)]

    def follow(self, plan: Plan | None, *, stale: bool) -> None:
        """With no plan, one is on its way unless the inputs are `stale`."""
        self._plan, self._stale = plan, stale
        self._refit()

    def script(self) -> str:
        if self._file is None or self._fitted is None:
            return ""
        return fit_script(self._file.scans[0], self._fitted, fit_options(self._settings))

    def _take(self, name: str, data: bytes | None) -> None:
        self._file, self._fitted = None if data is None else DroppedFile(name, data), None
        self._settings["taken_as"] = ""
        with self._state.drawing():
            self._plots.show()
            self._pickers.param.update(html="", entries={}, refusals={})
            self._result.html = ""
            self._refit()

    def _pick(self, name: str, value: str) -> None:
        self._pickers.param.update(entries=self._pickers.entries | {name: value}, refusals={})
        if field := FIT_FIELDS.get(name):
            try:
                self._settings[name] = field.read(f"“{field.label}”", value)
            except RefusalError as error:
                self._pickers.refusals = {name: str(error)}
                return
        elif self._file is not None:
            self._file.choose(name, value)
        self._refit()

    def _refit(self) -> None:
        self._job.start_over(due=self._file is not None and (self._stale or bool(self._plan)))
        if self._file is not None:
            self._fitted = None
            with self._state.drawing():
                self._plots.mark_stale()
                self._result.html = STALE if self._stale else FITTING

    async def _fit(self) -> None:
        file, visitor = self._file, self._state.visitor
        assert file is not None
        (scan,) = await file.read(visitor, single=True)
        self._show_pickers()
        plan, options = self._plan, fit_options(self._settings)
        # Free lines need no plan.
        if self._stale and "vary" in options:
            self._job.due = False
            return
        kind = self._settings["taken_as"]
        result = await visitor.run(fitted, scan, plan, kind, options, background=True)
        self._fitted, self._job.due = result, False
        with self._state.drawing():
            self._plots.show((result.overlay, result.residuals))
            html = fit_html(scan.reading, result, plan, self._state.plan_entries)
            footing = self._inputs.footing("line") if result.taken else FREE_FOOTING
            self._result.html = STALE + html if self._stale else html + footing

    def _show_pickers(self) -> None:
        if (file := self._file) is not None and file.options:
            entries = file.entries | {name: written(x) for name, x in self._settings.items()}
            with self._state.drawing():
                html = fields_html(file.menus | FIT_FIELDS)
                self._pickers.param.update(html=html, entries=entries, refusals={})

    def _fail(self, message: str) -> None:
        self._show_pickers()
        self._result.html = STALE * self._stale + error_html(
            message, self._state.plan_entries, FIT_LABELS
        )

    def _act(self, action: str) -> None:
        if action in FIT_FILES and self._fitted is not None:
            self._downloads.start(action, FIT_FILES[action], self._fitted)
        elif action != "adopt":
            self._inputs.act(action)
        elif self._fitted is not None:
            for setting, value in adoptable(self._fitted, self._plan).items():
                self._inputs.set_argument(setting, value)
