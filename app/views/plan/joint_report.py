"""A joint fit as HTML."""

from collections.abc import Sequence
from html import escape

from app.charts.joint import JointlyFitted
from app.scans.taken import doubts_of
from app.views.plan.entries import Entries
from app.views.plan.fit_report import FIT_BUTTONS, ROW_NAMES, TAKEN_AS, taken_text
from app.views.plan.folded import tile_html
from app.views.plan.markup import answer_html
from app.views.plan.report import table_html
from app.views.plan.wording import in_words
from app.widgets.markup import notice
from physics.lab.fitting.predicted.systematics import systematics_table

JOINT_LABELS = {"drive": TAKEN_AS.label}
_ROW_NAMES = ROW_NAMES | {"interaction": "shift over the prediction", "spacing_nm": "spacing, nm"}


def joint_html(result: JointlyFitted, entries: Entries, doubts: Sequence[str]) -> str:
    """The answer, what could fake it, and what each scan was taken for."""
    fit = result.fit
    warnings = [in_words(text, entries, JOINT_LABELS) for text in fit.warnings]
    warnings += dict.fromkeys(x for file in result.files for x in doubts_of(file.reading))
    risk = fit.rests_on * (fit.rests_on.code != "no_claim")
    scans = "".join(
        f"<li>Scan {number}{f', the {file.role},' * bool(file.role)} has {each.scan.signal.size} "
        f"shots, taken as {escape(taken_text(each.experiment, each.pulse))}.</li>"
        for number, (each, file) in enumerate(zip(fit.scans, result.files, strict=True), start=1)
    )
    return (
        answer_html(f"{fit.headline} {risk}", FIT_BUTTONS)
        + "".join(notice("warning", text) for text in (*warnings, *doubts))
        + f'<ul class="notes quiet">{scans}</ul>'
    )


def joint_details(result: JointlyFitted) -> dict[str, str]:
    fit = result.fit
    rows = ((_ROW_NAMES.get(name, name), text) for name, text in fit.rows.items())
    limits = table_html(*systematics_table(fit.systematics))
    accounts = (
        tile_html(
            f"Scan {number}", "", f"{escape(file.title)}: {escape(' '.join(file.reading.account))}"
        )
        for number, file in enumerate(result.files, start=1)
    )
    return {
        "The figures, and what limits them": tile_html("The fit", "", table_html((), rows))
        + tile_html("What could fake the shift", "", limits) * bool(fit.systematics),
        "How the files were read": "".join(accounts),
    }
