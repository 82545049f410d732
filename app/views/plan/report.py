"""A plan as HTML."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from app.charts.palette import transition_label
from app.charts.plan import Planned
from app.views.plan.entries import Entries
from app.views.plan.folded import tile_html
from app.views.plan.wording import in_words
from app.widgets.markup import button, notice, typeset
from physics.advice import Advice
from physics.lab import Plan
from physics.lab.planning.summary import (
    broadening_rows,
    budget_rows,
    conditions,
    decimals_for,
    depth_text,
    deserved_decimals,
    lifetime_rows,
    peak_text,
    suggestion_text,
)
from physics.lab.setup.examples import ILLUSTRATIVE, TYPICAL, sources_of

_LISTED_SHOTS = 500
# The warnings that one click can answer, by their code: the button, the argument and its value.
ANSWERS = {"other_state": ("Use |1,0⟩", "rotational_state", (1, 0))}


def headline_html(plan: Plan) -> str:
    """What to modulate at, and with which pulse."""
    verb = "Shake" if plan.pulse.drive == "position" else "Modulate"
    pulse = (
        f"One {plan.pulse.label} pulse of {plan.pulse.duration_ms:g} ms at a depth of "
        f"{depth_text(plan, plan.depth)} excites {plan.curve.excited_fraction.max():.1%}."
    )
    if plan.pulse.depth is not None:
        pulse += f" {suggestion_text(plan)}"
    if plan.pi_depth is not None:
        pulse += f" A π pulse takes {depth_text(plan, plan.pi_depth)}."
    return (
        '<strong title="The peak of the signal, with the error of the model. The errors of your '
        f'inputs come on top.">{verb} at {peak_text(plan)}</strong><p>{escape(pulse)}</p>'
    )


def advice_of(plan: Plan) -> list[str]:
    """Every sentence of a plan that may name an input."""
    return [*plan.warnings, plan.shift_verdict.text, plan.second_exciton_verdict.text]


def warnings_html(plan: Plan, entries: Entries) -> str:
    return "".join(notice("warning", in_words(x, entries), _answer(x)) for x in plan.warnings)


def _answer(warning: str) -> str:
    if isinstance(warning, Advice) and warning.code in ANSWERS:
        return button(warning.code, ANSWERS[warning.code][0], "Put it in the inputs")
    return ""


def verdicts_html(plan: Plan, entries: Entries, footing: str) -> str:
    """What to detect, whether the shift shows, and how firmly the exciton is bound."""
    shift, second = plan.shift_verdict, plan.second_exciton_verdict
    verdicts: list[tuple[str, str, str]] = [
        ("detect", "signal", plan.detection.text),
        ("resolved", "resolved", shift.text)
        if shift.resolved
        else ("", "not resolved", shift.text),
        *[("resolved", "resolved", second.text)] * second.resolved,
    ]
    if (binding := plan.binding_khz) is not None:
        digits, side = deserved_decimals(plan), "above" if binding > 0 else "below"
        text = (
            f"The exciton lies {abs(binding):.{digits}f} ± {plan.continuum_error_khz:.{digits}f} "
            f"kHz {side} the line that unbound particles and holes would give."
        )
        verdicts.insert(2, ("detect", "exciton", text))
    rows = "".join(_verdict(style, word, in_words(text, entries)) for style, word, text in verdicts)
    return f'<section class="tile" aria-label="Verdict">{rows}{footing}</section>'


def details_of(planned: Planned, entries: Entries) -> dict[str, str]:
    """The figures behind the answer, as groups of tiles."""
    plan, preset = planned.plan, planned.plan.experiment.preset
    lifetimes, shots = lifetime_rows(plan), plan.scan.frequency_khz.size
    listed = f", of which the first {_LISTED_SHOTS} are shown" * (shots > _LISTED_SHOTS)
    second = f'<p class="account">{escape(in_words(plan.second_exciton_verdict.text, entries))}</p>'
    sources = {} if preset is None else {**sources_of(preset), "The example": TYPICAL}
    if plan.experiment.inputs.keys() & {"rabi_mhz", "rotational_state"}:
        sources["The shielded examples"] = ILLUSTRATIVE
    return {
        "Why it lies there": tile_html("Budget", "kHz", _budget(plan))
        + tile_html("Interaction shift", "kHz", _shifts(planned.shifts)),
        "Why it is this wide": tile_html("Broadenings", "full width in kHz", _broadenings(plan))
        + tile_html("Lifetimes", "", table_html((), lifetimes.items())) * bool(lifetimes),
        "Other lines": tile_html("Resonances", "kHz", _resonances(plan) + second),
        "Scan list": tile_html("Scan list", f"{shots} shots{listed}", _scan(plan)),
        "Conditions and sources": tile_html("Conditions", "", _facts(conditions(plan), "facts"))
        + tile_html("Sources", "", _facts(sources, "sources")) * bool(sources),
    }


def table_html(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of plain text."""
    header = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in head)
    body = "".join(f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in rows)
    header = f"<thead><tr>{header}</tr></thead>" * bool(head)
    return f'<div class="scroll"><table>{header}<tbody>{body}</tbody></table></div>'


def _facts(facts: Mapping[str, str], style: str) -> str:
    items = (f"<div><dt>{typeset(k)}</dt> <dd>{escape(v)}</dd></div>" for k, v in facts.items())
    return f'<dl class="{style}">{"".join(items)}</dl>'


def _verdict(style: str, word: str, text: str) -> str:
    return f'<p class="verdict {style}"><b>{word}</b><span>{escape(text)}</span></p>'


def _budget(plan: Plan) -> str:
    digits = deserved_decimals(plan)
    rows = [("part" * is_part, name, value) for name, value, is_part in budget_rows(plan)]
    mean, peak = (f"{khz:.{digits}f}" for khz in (plan.resonance_khz, plan.peak_khz))
    rows.append(("total", "mean of the line", mean))
    rows += [("part", "its peak", peak)] * (peak != mean)
    rows.append(("part", "model error", f"±{plan.model_error_khz:.{digits}f}"))
    body = "".join(
        f'<tr class="{style}"><td>{name}</td><td>{value.replace("-", "−")}</td></tr>'
        for style, name, value in rows
    )
    return f"<table>{body}</table>"


def _shifts(shifts: Mapping[str, str]) -> str:
    rows = ((name, value.replace("-", "−")) for name, value in shifts.items())
    return table_html((), rows) + (
        '<p class="account quiet">The verdict is on the mean. The plot shows the peak with and '
        "without the dipole.</p>"
    )


def _broadenings(plan: Plan) -> str:
    digits = decimals_for(plan.broadening.total)
    rows = [
        *(("", name, width) for name, width in broadening_rows(plan).items()),
        ("total", "the signal", plan.broadening.total),
        ("against", "shift of the mean", abs(plan.resonances[0].shift_khz)),
    ]
    longest = max(width for _, _, width in rows)
    decimals = {"against": deserved_decimals(plan)}
    body = "".join(
        f'<tr class="{style}"><td>{name}</td><td>{width:.{decimals.get(style, digits)}f}</td>'
        f'<td class="bar"><i style="width:{width / longest:.1%}"></i></td></tr>'
        for style, name, width in rows
    )
    cancel = '<p class="quiet">Across the cloud, the interactions cancel part of the beam.</p>'
    return f"<table>{body}</table>" + cancel * (plan.broadening.beam > plan.broadening.cloud)


def _resonances(plan: Plan) -> str:
    digits = deserved_decimals(plan)
    rows = [
        (
            transition_label(line.transition),
            f"{line.frequency_khz:.{digits}f}",
            f"{line.error_khz:.0e}",
            f"{line.width_khz:.3g}",
            *(f"{khz:.{digits}f}" for khz in (line.uniform_khz, line.free_khz)),
            f"{line.fraction:.1%}",
        )
        for line in plan.resonances
    ]
    head = ("mainly", "mean", "numerical error", "width", "uniform gas", "no interactions", "share")
    return table_html(head, rows)


def _scan(plan: Plan) -> str:
    scan, digits = plan.scan, decimals_for(plan.broadening.total)
    columns = {
        "frequency (kHz)": (scan.frequency_khz, f".{digits}f"),
        "heating (nK)": (scan.heating_nk, ".3g"),
        "excited": (scan.excited_fraction, ".2%"),
    }
    if plan.detection.method == "number loss":
        columns["lost"] = scan.lost_fraction, ".2%"
    cells = [[format(x, form) for x in values[:_LISTED_SHOTS]] for values, form in columns.values()]
    table = table_html(list(columns), zip(*cells, strict=True))
    return f'<div class="long" tabindex="0">{table}</div>'
