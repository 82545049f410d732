"""Several measured scans: their upload, how each was taken, their joint fit and its report."""

from dataclasses import replace
from html import escape
from itertools import count

import panel as pn

from app.charts.joint import Departure, JointlyFitted, ScanFile, jointly_fitted
from app.exports.report import report_html
from app.plots.card import card
from app.scans import MAX_BYTES
from app.session.fields import Field, box, menu
from app.views.pending import Pending
from app.views.plan.dropped import DroppedFile
from app.views.plan.markup import styled_markup
from app.views.plan.scan_plots import ScanPlots
from app.views.plan.script import joint_script
from app.views.plan.state import PlanState
from app.views.plan.upload import Upload
from app.views.plan.wording import error_html, in_words
from app.widgets.downloads import Downloads
from app.widgets.form import Form, fields_html
from app.widgets.markup import button, notice
from physics.advice import RefusalError
from physics.lab import Plan
from physics.lab.setup.experiment import gas_setting
from physics.parameters import EXPERIMENT

_MOST_FILES = 6
_INTRODUCTION = (
    '<h2>Did you see it?</h2><div class="quiet">The signal scan and its reference, a file for each '
    f"and up to {_MOST_FILES}. They are fitted together, and are not kept.</div>"
)
_DRIVES = {"": "by its frequencies", "amplitude": "modulated depth", "position": "shaken lattice"}


class JointMeasurement:
    def __init__(self, state: PlanState) -> None:
        self._state = state
        self._plan: Plan | None = None
        self._files: dict[int, DroppedFile] = {}
        self._typed: dict[str, str] = {}
        self._keys = count()
        self._fitted: JointlyFitted | None = None
        self._job = Pending(state, "plan", self._fit, self._fail)
        self._form = Form(self._enter)
        self._result = styled_markup(on_action=self._save)
        self._downloads = Downloads(state, self._result, self._fail)
        self._plots: list[ScanPlots] = []
        # The page's theme misses plots that are added to a FlexBox.
        self._charts = pn.Row(
            margin=0, sizing_mode="stretch_width", styles={"flex-wrap": "wrap", "gap": "8px"}
        )
        controls = card(
            styled_markup(_INTRODUCTION),
            Upload(MAX_BYTES, self._take, most=_MOST_FILES, css_classes=["scans-upload"]),
            self._form,
            self._result,
            name="joint",
            sizing_mode="stretch_width",
        )
        self.panel = pn.Column(
            controls, self._charts, margin=0, sizing_mode="stretch_width", styles={"gap": "8px"}
        )

    def compare_with(self, plan: Plan) -> None:
        self._plan = plan
        self._refit()

    def mark_stale(self) -> None:
        self._plan = None
        self._refit()

    def script(self) -> str:
        if self._fitted is None:
            return ""
        return joint_script([(x.name, x.choices) for x in self._files.values()], self._fitted.fit)

    def _take(self, name: str, data: bytes | None) -> None:
        self._files = {key: each for key, each in self._files.items() if each.name != name}
        if data is not None:
            self._files[next(self._keys)] = DroppedFile(name, data)
        self._refit()

    def _enter(self, name: str, text: str) -> None:
        setting, _, key = name.rpartition("_")
        file = self._files[int(key)]
        self._typed[name] = text
        if setting in file.options:
            file.choose(setting, text)
        self._refit()

    def _departures(self) -> dict[str, Field]:
        amount = "number" if self._plan is None else gas_setting(self._plan.experiment)
        label = "Number in all layers" if amount == "number" else EXPERIMENT[amount].label
        return {
            "drive": menu("Drive", _DRIVES),
            amount: box(replace(EXPERIMENT[amount], label=label, default=None, unset="planned")),
            "temperature_nk": box(
                replace(EXPERIMENT["temperature_nk"], default=None, unset="planned")
            ),
        }

    def _show_form(self) -> None:
        html = ""
        entries: dict[str, str] = {}
        for number, (key, file) in enumerate(self._files.items(), start=1):
            fields = self._departures() | file.menus
            named = {f"{name}_{key}": each for name, each in fields.items()}
            html += f'<h2 class="section">Scan {number}: {escape(file.name[:80])}</h2>'
            html += f'<div class="inline">{fields_html(named)}</div>'
            entries |= {name: self._typed.get(name, "") for name in named}
            entries |= {f"{name}_{key}": text for name, text in file.entries.items()}
        self._form.param.update(html=html, entries=entries)

    def _refit(self) -> None:
        self._fitted = None
        self._job.start_over(due=bool(self._files) and self._plan is not None)
        with self._state.drawing():
            self._show_form()
            for index, plots in enumerate(self._plots):
                plots.mark_stale()
                plots.panel.visible &= index < len(self._files)
            self._result.html = (
                '<p class="working quiet" role="status">Fitting…</p>' * self._job.due
            )

    async def _read(self, key: int) -> tuple[ScanFile, Departure]:
        file = self._files[key]
        try:
            reading = await file.read(self._state.visitor)
            drive, amount, temperature = (
                each.read(f"“{each.label}”", self._typed.get(f"{name}_{key}", ""))
                for name, each in self._departures().items()
            )
        except RefusalError as error:
            raise error.within(f"In {file.name[:80]}: ") from None
        finally:
            with self._state.drawing():
                self._show_form()
        return ScanFile(file.name, reading), Departure(drive or None, amount, temperature)

    async def _fit(self) -> None:
        files, departures = zip(*[await self._read(x) for x in self._files], strict=True)
        result = await self._state.visitor.run(
            jointly_fitted, self._plan, files, departures, background=True
        )
        self._fitted, self._job.due = result, False
        fit, entries = result.fit, self._state.plan_entries
        with self._state.drawing():
            for number in range(len(self._plots) + 1, len(files) + 1):
                self._plots.append(ScanPlots(self._state, f"scan-{number}", f"residuals-{number}"))
                self._charts.append(self._plots[-1].panel)
            for plots, charts in zip(self._plots, result.charts, strict=False):
                plots.show(*charts)
            self._result.html = (
                f'<div class="account"><strong>{escape(fit.headline)}</strong>'
                f"The trap frequency is {fit.trap_khz} kHz.</div>"
                + "".join(notice("warning", in_words(text, entries)) for text in fit.warnings)
                + '<div class="row advice">'
                + button("report", "Download report", "Inputs, data, fit and figures as one file")
                + "</div>"
            )

    def _fail(self, message: str) -> None:
        self._job.due = False
        with self._state.drawing():
            self._result.html = error_html(message, self._state.plan_entries)

    def _save(self, _: str) -> None:
        if self._fitted is not None:
            self._downloads.start("report.html", report_html, self._fitted)
