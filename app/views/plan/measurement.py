"""A measured scan: its upload, the questions it raises, and its fit."""

from collections.abc import Callable
from dataclasses import asdict, replace

import panel as pn

from app.charts.measured import Fitted, fitted
from app.plots.card import card
from app.scans import FORMATS, MAX_BYTES, AmbiguousScanError, Choices, Reading, read_scan
from app.session.fields import written
from app.views.pending import Pending
from app.views.plan.fit_report import (
    FIT_FIELDS,
    PICKERS,
    column_options,
    fit_html,
    fit_options,
    picker_menus,
)
from app.views.plan.markup import styled_markup
from app.views.plan.scan_plots import ScanPlots
from app.views.plan.script import fit_script
from app.views.plan.state import PlanState
from app.views.plan.upload import Upload
from app.views.plan.wording import in_words
from app.widgets.form import Form, fields_html
from app.widgets.markup import notice
from physics.lab import Plan

_INTRODUCTION = (
    '<h2>Your measurement</h2><div class="quiet">A scan as '
    f"{FORMATS}, up to {MAX_BYTES / 1e6:g} MB. "
    "It is laid over the prediction and fitted, and is not kept.</div>"
)


class Measurement:
    """`on_calibrate` receives the fitted setting and its value when the visitor adopts them."""

    def __init__(self, state: PlanState, on_calibrate: Callable[[str, float], None]) -> None:
        self._state, self._on_calibrate = state, on_calibrate
        self._plan: Plan | None = None
        self._name, self._data = "", b""
        self._choices = Choices()
        self._settings = {name: field.default for name, field in FIT_FIELDS.items()}
        self._options: dict[str, tuple[str, ...]] = {}
        self._reading: Reading | None = None
        self._fitted: Fitted | None = None
        self._job = Pending(state, "plan", self._fit, self._fail)
        self._pickers = Form(self._pick)
        self._result = styled_markup(on_action=self._adopt)
        self._plots = ScanPlots(state, "measured", "residuals")
        controls = card(
            styled_markup(_INTRODUCTION),
            Upload(MAX_BYTES, self._take, css_classes=["scan-upload"]),
            self._pickers,
            self._result,
            name="measurement",
            sizing_mode=None,
        )
        controls.styles |= {"flex": "1 1 310px"}
        self.panel = pn.FlexBox(
            controls, self._plots.panel, gap="8px", align_items="stretch", margin=0
        )

    def compare_with(self, plan: Plan) -> None:
        self._plan = plan
        self._refit()

    def mark_stale(self) -> None:
        self._plots.mark_stale()

    def script(self) -> str:
        options = fit_options(self._settings)
        return "" if self._fitted is None else fit_script(self._name, self._choices, options)

    def _take(self, name: str, data: bytes | None) -> None:
        self._name, self._data = name, data or b""
        self._choices, self._options = Choices(), {}
        self._reading = self._fitted = None
        with self._state.drawing():
            self._plots.clear()
            self._pickers.param.update(html="", entries={}, refusals={})
            self._result.html = ""
            if data == b"":
                self._fail("the file is empty")
            self._refit()

    def _pick(self, name: str, value: str) -> None:
        self._pickers.param.update(entries=self._pickers.entries | {name: value}, refusals={})
        if field := FIT_FIELDS.get(name):
            try:
                self._settings[name] = field.read(f"“{field.label}”", value)
            except ValueError as error:
                self._pickers.refusals = {name: str(error)}
                return
        else:
            self._choices, self._reading = replace(self._choices, **{name: value or None}), None
        self._refit()

    def _refit(self) -> None:
        self._job.start_over(due=bool(self._data))
        if self._data:
            self._fitted = None
            with self._state.drawing():
                self.mark_stale()
                self._result.html = '<p class="working quiet" role="status">Fitting…</p>'

    async def _fit(self) -> None:
        run = self._state.visitor.run
        try:
            reading = self._reading or await run(
                read_scan, self._data, self._choices, background=True
            )
        except AmbiguousScanError as question:
            self._ask(question)
            return
        self._reading = reading
        self._options |= column_options(reading)
        with self._state.drawing():
            self._show_pickers(
                frequency=reading.frequency, signal=reading.signal, unit=reading.unit
            )
        options = fit_options(self._settings)
        result = await run(fitted, self._name, reading, self._plan, options, background=True)
        self._fitted, self._job.due = result, False
        with self._state.drawing():
            self._plots.show(result.overlay, result.residuals)
            self._result.html = fit_html(reading, result.fit, self._state.plan_entries)

    def _ask(self, question: AmbiguousScanError) -> None:
        self._job.due = False
        self._options[question.choice] = question.options
        self._choices = replace(self._choices, **{question.choice: None})
        with self._state.drawing():
            self._show_pickers()
            picker = PICKERS[question.choice].lower()
            self._result.html = notice("warning", f"Choose the {picker}: {question}.")

    def _show_pickers(self, **taken: str) -> None:
        entries = {name: value or "" for name, value in asdict(self._choices).items()} | taken
        menus = picker_menus(self._options)
        entries |= {name: written(value) for name, value in self._settings.items()}
        self._pickers.param.update(
            html=fields_html(menus | FIT_FIELDS), entries=entries, refusals={}
        )

    def _fail(self, message: str) -> None:
        self._job.due = False
        with self._state.drawing():
            # Until the file is read, the message may quote it, and then stays as it is.
            text = in_words(message, self._state.plan_entries) if self._reading else message
            self._result.html = notice("error", f"{self._name[:80]}: {text}")

    def _adopt(self, _: str) -> None:
        if self._fitted is not None and (found := self._fitted.fit.calibration) is not None:
            self._on_calibrate(found.setting, float(f"{found.value.value:.7g}"))
