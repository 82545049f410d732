"""Several measured scans: their upload, how each was taken, their joint fit and its report."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from html import escape
from itertools import count
from typing import Any

from app.charts.joint import JointlyFitted, jointly_fitted
from app.plots.card import card
from app.scans import MAX_BYTES
from app.scans.protocol_file import ScanFile
from app.scans.taken import kind_of, recognised
from app.session.fields import Field, box
from app.views.pending import Pending
from app.views.plan.dropped import DroppedFile
from app.views.plan.fit_report import FIT_FILES, TAKEN_AS, amount_label
from app.views.plan.folded import Folded
from app.views.plan.inputs import Inputs
from app.views.plan.joint_report import JOINT_LABELS, joint_details, joint_html
from app.views.plan.markup import FITTING, STALE, styled_markup
from app.views.plan.plots import Plots
from app.views.plan.script import joint_script
from app.views.plan.state import PlanState
from app.views.plan.upload import Upload
from app.views.plan.wording import error_html
from app.widgets.downloads import Downloads
from app.widgets.form import Form, fields_html
from app.widgets.theme import asset_text
from physics.advice import RefusalError
from physics.lab import Plan, Protocol
from physics.lab.setup.experiment import gas_setting
from physics.parameters import EXPERIMENT, PULSE

_MOST_FILES = 6
_INTRODUCTION = (
    '<h2>Did you see it?</h2><p class="quiet">Add a column with what each shot measured to the '
    "shot list of the proof, or bring a file for each scan. Your files are not kept.</p>"
)
_INVITATION = "Drop the filled-in shot list or the scans here, or <u>browse</u>"
_WHICH = f"Say under “{TAKEN_AS.label}” which scan is the reference"


class JointMeasurement:
    def __init__(
        self, state: PlanState, inputs: Inputs, designed: Callable[[], Protocol | None]
    ) -> None:
        self._state, self._inputs, self._designed = state, inputs, designed
        self._plan: Plan | None = None
        self._stale = False
        self._files: dict[int, DroppedFile] = {}
        self._typed: dict[str, str] = {}
        self._keys = count()
        self._fitted: JointlyFitted | None = None
        self._job = Pending(state, "plan", self._fit, self._fail)
        self._form = Form(self._enter, stylesheets=[asset_text("plan.css")])
        self._result = styled_markup(on_action=self._act)
        self._downloads = Downloads(state, self._result, self._fail)
        self._details, self._plots = Folded(), Plots(state)
        controls = card(
            styled_markup(_INTRODUCTION),
            Upload("scans", _INVITATION, self._take, limit=MAX_BYTES, most=_MOST_FILES),
            self._result,
            self._form,
            name="joint",
            sizing_mode="stretch_width",
        )
        self.parts = [controls, self._details.panel, self._plots.panel]

    def follow(self, plan: Plan | None, *, stale: bool) -> None:
        """With no plan, one is on its way unless the inputs are `stale`."""
        self._plan, self._stale = plan, stale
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
        return {
            f"{key}-{number}": scan
            for key, file in self._files.items()
            for number, scan in enumerate(file.scans)
        }

    def _fields(self) -> dict[str, Field]:
        """Those of one scan, by the names that `taken` knows."""
        if self._plan is None:
            return {}
        experiment = self._plan.experiment
        labels = {
            gas_setting(experiment): amount_label(experiment),
            "temperature_nk": "Temperature",
            "tilt_deg": "Tilt",
            "duration_ms": "Duration",
        }
        rows = {**EXPERIMENT, **PULSE}
        return {"drive": TAKEN_AS} | {
            name: box(replace(rows[name], label=label, default=None, unset="as taken"))
            for name, label in labels.items()
        }

    def _show_form(self) -> None:
        """It stays folded unless a file or a fit raises a question."""
        html, numbers = "", count(1)
        entries: dict[str, str] = {}
        for key, file in self._files.items():
            html += f'<h2 class="section">{escape(file.name[:80])}</h2>'
            html += _row_html(file.menus, str(key))
            entries |= {f"{name}_{key}": text for name, text in file.entries.items()}
            for number, scan in enumerate(file.scans):
                ending = f"{key}-{number}"
                title = f"Scan {next(numbers)}" + f", {scan.role}" * bool(scan.role)
                html += _row_html(self._fields(), ending, f"<b>{title}</b>")
                names = (f"{name}_{ending}" for name in self._fields())
                entries |= {name: self._typed.get(name, "") for name in names}
        html = f"<details><summary>Change how a scan is read or taken</summary>{html}</details>"
        with self._state.drawing():
            self._form.param.update(html=html, entries=entries, revealed=[])

    def _refit(self) -> None:
        self._fitted = None
        self._job.start_over(due=bool(self._files) and self._plan is not None)
        with self._state.drawing():
            if self._plan is not None or not self._files:
                self._show_form()
            self._plots.mark_stale()
            self._details.show({})
            if not self._files:
                self._plots.show()
            self._result.html = (STALE if self._stale else FITTING) * bool(self._files)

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
        protocol = self._designed()
        for file in self._files.values():
            await file.read(visitor)
        self._show_form()
        said = [self._said(*each) for each in self._scans().items()]
        files = [*self._scans().values()]
        if protocol is not None:
            looks = [y.get("drive") or kind_of(x, plan) for x, y in zip(files, said, strict=True)]
            files = recognised(files, looks, protocol)
        kinds = {(kind_of(each, plan), each.stated.get("tilt_deg")) for each in files}
        alike = len(files) > 1 and len(kinds) == 1 and not any(said)
        alike = alike and kind_of(files[0], plan) == "amplitude"
        if alike and protocol is not None and protocol.kind != "shaken":
            text = f"{_WHICH}: none has the frequencies that the protocol lists for it"
            raise RefusalError("unanswered", [], text)
        result = await visitor.run(jointly_fitted, plan, files, said, background=True)
        self._fitted, self._job.due = result, False
        with self._state.drawing():
            in_time = result.in_time
            self._plots.show(*result.charts, *([] if in_time is None else [[in_time]]))
            self._details.show(joint_details(result))
            doubts = [f"All scans are taken as planned. {_WHICH}, if one is."] * alike
            html = joint_html(result, self._state.plan_entries, doubts)
            self._result.html = html + self._inputs.footing("data")
            self._form.revealed = [*self._form.entries] if alike else []

    def _fail(self, message: str) -> None:
        self._show_form()
        self._form.revealed = [*self._form.entries]
        self._plots.show()
        self._result.html = error_html(message, self._state.plan_entries, JOINT_LABELS)

    def _act(self, action: str) -> None:
        if action not in FIT_FILES:
            self._inputs.act(action)
        elif self._fitted is not None:
            self._downloads.start(action, FIT_FILES[action], self._fitted)


def _row_html(fields: Mapping[str, Field], ending: str, title: str = "") -> str:
    named = {f"{name}_{ending}": each for name, each in fields.items()}
    return f'<div class="inline">{title}{fields_html(named)}</div>'
