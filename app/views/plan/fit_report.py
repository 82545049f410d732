"""The settings of a fit on the tab, and its result in words."""

from collections.abc import Mapping
from html import escape
from typing import Any

from app.scans import Reading
from app.session.fields import box, menu
from app.views.plan.entries import Entries
from app.views.plan.report import table_html
from app.views.plan.wording import in_words
from app.widgets.markup import button, notice
from physics.lab import Fit
from physics.lab.fitting.fit import AUTO
from physics.lab.fitting.shapes import BASELINES, SHAPES
from physics.parameters import EXPERIMENT, Parameter

_FREE = "peak"
_MODELS = {"trap": "the trap frequency", "density": "the density", _FREE: "free peaks and dips"}
_BY_DATA = {AUTO: "let the data choose"}
FIT_FIELDS = {
    "model": menu("Fit for", _MODELS),
    "fit_from": box(Parameter("fit_from", "Fit from", "kHz", -1e100, None, None, unset="start")),
    "fit_to": box(Parameter("fit_to", "Fit up to", "kHz", -1e100, None, None, unset="end")),
    "line_shape": menu("Free line shape", _BY_DATA | {k: v.label for k, v in SHAPES.items()}),
    "baseline": menu("Baseline", _BY_DATA | {name: name for name in BASELINES}),
}
_ROW_NAMES = {
    "centre_khz": "centre, kHz",
    "width_khz": "width, kHz",
    "peak_density_cm2": "peak density, cm⁻²",
    **{k: f"{x.label.lower()}, {x.unit}".removesuffix(", ") for k, x in EXPERIMENT.items()},
}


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


def fit_html(reading: Reading, fit: Fit, entries: Entries) -> str:
    rows = [(_ROW_NAMES.get(name, name), str(estimate)) for name, estimate in fit.estimates.items()]
    if fit.reduced_chi_square is not None:
        rows.append(("reduced χ²", f"{fit.reduced_chi_square:.3g}"))
    html = f'<div class="account"><strong>{escape(fit.headline)}</strong></div>'
    html += table_html((), rows)
    if fit.calibration is not None:
        setting = EXPERIMENT[fit.calibration.setting].label.lower()
        html += button("adopt", f"Use this {setting}", "Put it in the inputs")
    if others := fit.lines[1:]:
        cells = [
            (str(each.centre), str(each.width or "not resolved"), str(each.height))
            for each in others
        ]
        html += table_html(("Other lines, kHz", "Width, kHz", "Height"), cells)
    html += "".join(notice("warning", in_words(text, entries)) for text in fit.warnings)
    return html + f'<p class="account quiet">{escape(" ".join(reading.account))}</p>'
