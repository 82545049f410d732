"""The settings of a fit on the tab, and its result in words."""

from collections.abc import Mapping
from dataclasses import replace
from html import escape
from typing import Any

from app.charts.measured import Fitted
from app.exports.fit import fit_csv
from app.exports.report import report_html, report_pdf
from app.scans import Reading
from app.scans.taken import KINDS, doubts_of, total
from app.session.fields import box, menu
from app.views.plan.entries import Entries
from app.views.plan.report import table_html
from app.views.plan.wording import in_words
from app.widgets.markup import button, notice
from physics.lab import Experiment, Plan, Pulse
from physics.lab.fitting.fit import AUTO
from physics.lab.fitting.shapes import BASELINES, SHAPES
from physics.lab.setup.experiment import gas_setting, layer_numbers
from physics.parameters import EXPERIMENT, Parameter

_FREE = "peak"
_MODELS = {"trap": "the trap frequency", "density": "the density", _FREE: "free peaks and dips"}
_BY_DATA = {AUTO: "let the data choose"}
TAKEN_AS = menu("Taken as", {"": "as its file shows", **KINDS})
FIT_FIELDS = {
    "model": menu("Fit for", _MODELS),
    "taken_as": TAKEN_AS,
    "fit_from": box(Parameter("fit_from", "Fit from", "kHz", -1e100, None, None, unset="start")),
    "fit_to": box(Parameter("fit_to", "Fit up to", "kHz", -1e100, None, None, unset="end")),
    "line_shape": menu("Free line shape", _BY_DATA | {k: v.label for k, v in SHAPES.items()}),
    "baseline": menu("Baseline", _BY_DATA | {name: name for name in BASELINES}),
}
# Advice on a fit names the keywords of `physics.fit`.
FIT_LABELS = {
    keyword: FIT_FIELDS[name].label
    for keyword, name in {
        "vary": "model",
        "drive": "taken_as",
        "shape": "line_shape",
        "baseline": "baseline",
    }.items()
} | {"range_khz": "Fit from” and “Fit up to"}
ROW_NAMES = {
    "centre_khz": "centre, kHz",
    "width_khz": "width, kHz",
    "peak_density_cm2": "peak density, cm⁻²",
    **{k: f"{x.label.lower()}, {x.unit}".removesuffix(", ") for k, x in EXPERIMENT.items()},
}
# What a fit of either kind saves as.
FIT_FILES = {"report.html": report_html, "report.pdf": report_pdf, "fit.csv": fit_csv}
FIT_BUTTONS = (
    button("report.html", "Download report", "Inputs, data, fit and figures as one HTML file")
    + button("report.pdf", "PDF", "The report on one page")
    + button("fit.csv", "CSV", "The curve, the residuals and the parameters")
)


def fit_options(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `physics.fit` that the values of `FIT_FIELDS` call for."""
    options = {
        "vary": settings["model"],
        "range_khz": (settings["fit_from"], settings["fit_to"]),
        "shape": settings["line_shape"],
        "baseline": settings["baseline"],
    }
    return {
        key: value for key, value in options.items() if value not in (_FREE, AUTO, (None, None))
    }


def amount_label(experiment: Experiment) -> str:
    """The name of `total(experiment)`."""
    is_stack = len(layer_numbers(experiment)) > 1
    return "Number in all layers" if is_stack else EXPERIMENT[gas_setting(experiment)].label


def taken_text(experiment: Experiment, pulse: Pulse) -> str:
    """The settings in which scans may differ."""
    amount = f"{total(experiment):.5g} " + ("cm⁻²" if experiment.number is None else "particles")
    verb, unit = ("shaken", " a⊥") if pulse.drive == "position" else ("modulated", "")
    tilt = f", tilted by {experiment.tilt_deg:g}°" * bool(experiment.tilt_deg)
    return (
        f"{amount} at {experiment.temperature_nk:g} nK{tilt}, {verb} for {pulse.duration_ms:g} ms "
        f"at a depth of {pulse.depth:.3g}{unit}"
    )


def adoptable(fitted: Fitted, plan: Plan | None) -> dict[str, object]:
    """The fitted setting as the inputs take it. A stack keeps its proportions."""
    if (found := fitted.fit.calibration) is None or fitted.taken is None or plan is None:
        return {}
    # The number of a reference with fewer particles is not that of the plan.
    if getattr(fitted.taken[0], found.setting) != getattr(plan.experiment, found.setting):
        return {}
    value = getattr(found.experiment, found.setting)
    if isinstance(value, tuple):
        return {found.setting: tuple(float(f"{each:.5g}") for each in value)}
    return {found.setting: float(f"{value:.7g}")}


def fit_html(reading: Reading, fitted: Fitted, plan: Plan | None, entries: Entries) -> str:
    fit, names = fitted.fit, dict(ROW_NAMES)
    if plan is not None and plan.experiment.number is not None:
        names["number"] = amount_label(plan.experiment).lower()
    if fit.calibration is not None:
        names["centre_khz"] = "mean of the line, kHz"
    rows = [(names.get(name, name), str(estimate)) for name, estimate in fit.estimates.items()]
    if fit.reduced_chi_square is not None:
        rows.append(("reduced χ²", f"{fit.reduced_chi_square:.3g}"))
    html = f'<div class="account"><strong>{escape(fit.headline)}</strong></div>'
    if (
        fitted.taken
        and plan
        and fitted.taken != (plan.experiment, replace(plan.pulse, depth=plan.depth))
    ):
        html += notice(
            "info", f"This scan is not fitted as planned, but as {taken_text(*fitted.taken)}."
        )
    html += table_html((), rows)
    for setting, value in adoptable(fitted, plan).items():
        name = "number" if setting == "number" else EXPERIMENT[setting].label.lower()
        hint = "Scale every layer alike" if isinstance(value, tuple) else "Put it in the inputs"
        html += button("adopt", f"Use this {name}", hint)
    if others := fit.lines[1:]:
        cells = [
            (str(each.centre), str(each.width or "not resolved"), str(each.height))
            for each in others
        ]
        html += table_html(("Other lines, kHz", "Width, kHz", "Height"), cells)
    html += "".join(notice("warning", in_words(text, entries, FIT_LABELS)) for text in fit.warnings)
    html += "".join(notice("warning", text) for text in doubts_of(reading))
    html += f'<p class="account quiet">{escape(" ".join(reading.account))}</p>'
    return f'{html}<div class="row advice">{FIT_BUTTONS}</div>'
