"""Several measured scans: their upload, how each was taken, their joint fit and its report."""

from dataclasses import dataclass, field, replace
from html import escape
from itertools import count

import panel as pn

from app.charts.joint import Departure, JointlyFitted, ScanFile, jointly_fitted
from app.exports.report import report_html
from app.plots.card import card
from app.scans import MAX_BYTES, AmbiguousScanError, Choices, Reading, read_scan
from app.session.fields import Field, box, menu
from app.views.pending import Pending
from app.views.plan.fit_report import column_options, picker_menus
from app.views.plan.markup import styled_markup
from app.views.plan.scan_plots import ScanPlots
from app.views.plan.script import joint_script
from app.views.plan.state import PlanState
from app.views.plan.upload import Upload
from app.views.plan.wording import in_words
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


@dataclass
class _Uploaded:
    """`typed` holds the text of its form, and `options` what its pickers offer."""

    name: str
    data: bytes
    choices: Choices = field(default_factory=Choices)
    options: dict[str, tuple[str, ...]] = field(default_factory=dict)
    typed: dict[str, str] = field(default_factory=dict)
    reading: Reading | None = None


class JointMeasurement:
    def __init__(self, state: PlanState) -> None:
        self._state = state
        self._plan: Plan | None = None
        self._files: dict[int, _Uploaded] = {}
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
            self._files[next(self._keys)] = _Uploaded(name, data)
        self._refit()

    def _enter(self, name: str, text: str) -> None:
        setting, _, key = name.rpartition("_")
        file = self._files[int(key)]
        file.typed[setting] = text
        if setting in file.options:
            file.choices, file.reading = replace(file.choices, **{setting: text or None}), None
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
            fields = self._departures() | picker_menus(file.options)
            named = {f"{name}_{key}": each for name, each in fields.items()}
            html += f'<h2 class="section">Scan {number}: {escape(file.name[:80])}</h2>'
            html += f'<div class="inline">{fields_html(named)}</div>'
            entries |= {f"{name}_{key}": file.typed.get(name, "") for name in fields}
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

    async def _read(self, file: _Uploaded) -> tuple[ScanFile, Departure]:
        try:
            if file.reading is None:
                run = self._state.visitor.run
                file.reading = read = await run(read_scan, file.data, file.choices, background=True)
                file.options |= column_options(read)
                file.typed |= {
                    "frequency": read.frequency,
                    "signal": read.signal,
                    "unit": read.unit,
                }
            drive, amount, temperature = (
                each.read(f"“{each.label}”", file.typed.get(name, ""))
                for name, each in self._departures().items()
            )
        except AmbiguousScanError as question:
            file.options[question.choice] = question.options
            file.choices = replace(file.choices, **{question.choice: None})
            label = picker_menus(file.options)[question.choice].label.lower()
            raise RefusalError(
                "unanswered", [], f"choose the {label} of {file.name[:80]}: {question}"
            ) from None
        except ValueError as error:
            raise RefusalError("unreadable_scan", [], f"in {file.name[:80]}, {error}") from None
        finally:
            with self._state.drawing():
                self._show_form()
        return ScanFile(file.name, file.reading), Departure(drive or None, amount, temperature)

    async def _fit(self) -> None:
        files, departures = zip(*[await self._read(x) for x in self._files.values()], strict=True)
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
        text = in_words(message, self._state.plan_entries)
        with self._state.drawing():
            self._result.html = notice("error", f"{text.rstrip('.')}.")

    def _save(self, _: str) -> None:
        if self._fitted is not None:
            self._downloads.start("report.html", report_html, self._fitted)
