"""Several measured scans: their upload, how each was taken, their joint fit and its report."""

from collections.abc import Mapping
from dataclasses import replace
from html import escape
from itertools import count
from typing import Any

import panel as pn

from app.charts.joint import JointlyFitted, jointly_fitted
from app.exports.report import report_html
from app.plots.card import card
from app.scans import MAX_BYTES
from app.scans.protocol_file import ScanFile
from app.scans.taken import is_reference, kind_of
from app.session.fields import Field, box
from app.views.pending import Pending
from app.views.plan.dropped import DroppedFile
from app.views.plan.entries import Entries
from app.views.plan.fit_report import TAKEN_AS, amount_label, doubts_of, taken_text
from app.views.plan.markup import FITTING, STALE, styled_markup
from app.views.plan.scan_plots import ScanPlots
from app.views.plan.script import joint_script
from app.views.plan.state import PlanState
from app.views.plan.upload import Upload
from app.views.plan.wording import error_html, in_words
from app.widgets.downloads import Downloads
from app.widgets.form import Form, fields_html
from app.widgets.markup import button, notice
from physics.advice import RefusalError
from physics.lab import Plan, Protocol
from physics.lab.setup.experiment import gas_setting
from physics.parameters import EXPERIMENT

_MOST_FILES = 6
_INTRODUCTION = (
    '<h2>Did you see it?</h2><div class="quiet">The filled-in protocol, or the signal scan and its '
    f"reference in up to {_MOST_FILES} files. They are fitted together, and are not kept.</div>"
)
_LABELS = {"drive": TAKEN_AS.label}
_WHICH = f"Say under “{TAKEN_AS.label}” which scan is the reference"


class JointMeasurement:
    def __init__(self, state: PlanState) -> None:
        self._state = state
        self._plan: Plan | None = None
        self._stale = self._expects_fewer = False
        self._with_fewer: Protocol | None = None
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
        self._plan, self._stale = plan, False
        self._refit()

    def mark_stale(self) -> None:
        self._stale = True
        self._refit()

    def expect(self, protocol: Protocol) -> None:
        """Take the protocol on the tab. Only it can tell a scan with fewer particles by sight."""
        was, self._expects_fewer = self._expects_fewer, protocol.kind == "fewer"
        if self._expects_fewer:
            self._with_fewer = protocol
        if self._expects_fewer != was or (self._expects_fewer and self._recognise()):
            self._refit()

    def script(self) -> str:
        return "" if self._fitted is None else joint_script(self._fitted.files, self._fitted.fit)

    def _take(self, name: str, data: bytes | None) -> None:
        self._files = {key: each for key, each in self._files.items() if each.name != name}
        if data is not None:
            self._files[next(self._keys)] = DroppedFile(name, data)
        self._refit()

    def _enter(self, name: str, text: str) -> None:
        setting, _, key = name.rpartition("_")
        if setting in self._fields():
            self._typed[name] = text
        else:
            self._files[int(key)].choose(setting, text)
        self._refit()

    def _scans(self) -> dict[str, ScanFile]:
        """Those that are read, each under the ending of its fields' names."""
        return {f"{key}{x.role}": x for key, file in self._files.items() for x in file.scans}

    def _fields(self) -> dict[str, Field]:
        """Those of one scan, by the names that `taken` knows."""
        if self._plan is None:
            return {}
        experiment = self._plan.experiment
        labels = {
            gas_setting(experiment): amount_label(experiment),
            "temperature_nk": "Temperature",
        }
        return {"drive": TAKEN_AS} | {
            name: box(replace(EXPERIMENT[name], label=label, default=None, unset="as taken"))
            for name, label in labels.items()
        }

    def _show_form(self) -> None:
        html, numbers = "", count(1)
        entries: dict[str, str] = {}
        for key, file in self._files.items():
            html += f'<h2 class="section">{escape(file.name[:80])}</h2>'
            html += _row_html(file.menus, str(key))
            entries |= {f"{name}_{key}": text for name, text in file.entries.items()}
            for scan in file.scans:
                ending = f"{key}{scan.role}"
                title = f"Scan {next(numbers)}" + f", {scan.role}" * bool(scan.role)
                html += _row_html(self._fields(), ending, f"<b>{title}</b>")
                names = (f"{name}_{ending}" for name in self._fields())
                entries |= {name: self._typed.get(name, "") for name in names}
        with self._state.drawing():
            self._form.param.update(html=html, entries=entries)

    def _refit(self) -> None:
        self._fitted = None
        self._job.start_over(due=bool(self._files) and self._plan is not None and not self._stale)
        with self._state.drawing():
            self._show_form()
            for plots in self._plots:
                plots.mark_stale()
            if not self._files:
                self._hide_plots()
            self._result.html = (STALE if self._stale else FITTING) * bool(self._files)

    def _hide_plots(self, first: int = 0) -> None:
        for plots in self._plots[first:]:
            plots.clear()

    def _recognise(self) -> bool:
        """Mark each new reference with fewer particles in its menu, where it outlasts the plan."""
        if self._plan is None or self._with_fewer is None:
            return False
        found = {
            f"drive_{ending}": "fewer"
            for ending, scan in self._scans().items()
            if not (scan.role or self._typed.get(f"drive_{ending}"))
            and kind_of(scan, self._plan) == "amplitude"
            and is_reference(scan, self._with_fewer)
        }
        self._typed |= found
        return bool(found)

    def _said(self, ending: str, scan: ScanFile) -> dict[str, Any]:
        try:
            said = {
                name: each.read(f"“{each.label}”", self._typed.get(f"{name}_{ending}", ""))
                for name, each in self._fields().items()
            }
        except RefusalError as refusal:
            raise refusal.within(f"For {scan.title}, ") from None
        return {name: value for name, value in said.items() if value not in (None, "")}

    async def _fit(self) -> None:
        plan, visitor = self._plan, self._state.visitor
        assert plan is not None
        for file in self._files.values():
            await file.read(visitor)
        self._recognise()
        self._show_form()
        scans = self._scans()
        said = [self._said(*each) for each in scans.items()]
        kinds = {kind_of(each, plan) for each in scans.values()}
        alike = len(scans) > 1 and kinds == {"amplitude"} and not any(said)
        if alike and self._expects_fewer:
            text = f"{_WHICH}: none has the frequencies that the protocol lists for it"
            raise RefusalError("unanswered", [], text)
        result = await visitor.run(jointly_fitted, plan, [*scans.values()], said, background=True)
        self._fitted, self._job.due = result, False
        with self._state.drawing():
            for number in range(len(self._plots) + 1, len(scans) + 1):
                self._plots.append(ScanPlots(self._state, f"scan-{number}", f"residuals-{number}"))
                self._charts.append(self._plots[-1].panel)
            for plots, charts in zip(self._plots, result.charts, strict=False):
                plots.show(*charts)
            self._hide_plots(len(scans))
            self._result.html = _result_html(result, self._state.plan_entries, alike=alike)

    def _fail(self, message: str) -> None:
        self._job.due = False
        with self._state.drawing():
            self._show_form()
            self._hide_plots()
            self._result.html = error_html(message, self._state.plan_entries, _LABELS)

    def _save(self, _: str) -> None:
        if self._fitted is not None:
            self._downloads.start("report.html", report_html, self._fitted)


def _row_html(fields: Mapping[str, Field], ending: str, title: str = "") -> str:
    named = {f"{name}_{ending}": each for name, each in fields.items()}
    return f'<div class="inline">{title}{fields_html(named)}</div>'


def _result_html(result: JointlyFitted, entries: Entries, *, alike: bool) -> str:
    fit = result.fit
    warnings = [in_words(text, entries, _LABELS) for text in fit.warnings]
    warnings += [x for file in result.files for x in doubts_of(file.reading)]
    warnings += [f"All scans are taken as planned. {_WHICH}, if one is."] * alike
    accounts = (
        f"Scan {number} is taken as {taken_text(scan.experiment, scan.pulse)}. "
        + " ".join(file.reading.account)
        for number, (scan, file) in enumerate(zip(fit.scans, result.files, strict=True), start=1)
    )
    return (
        f'<div class="account"><strong>{escape(fit.headline)}</strong>'
        f"The trap frequency is {fit.trap_khz} kHz.</div>"
        + "".join(notice("warning", text) for text in warnings)
        + "".join(f'<p class="account quiet">{escape(text)}</p>' for text in accounts)
        + '<div class="row advice">'
        + button("report", "Download report", "Inputs, data, fit and figures as one file")
        + "</div>"
    )
