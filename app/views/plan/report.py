"""A plan as HTML."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape

from app.charts.palette import transition_label
from app.charts.plan import Planned
from app.views.plan.entries import Entries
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

# The figures behind the answer, of which one group is open at a time.
DETAILS = {
    "place": "Why it lies there",
    "width": "Why it is this wide",
    "shots": "Scan list",
    "sources": "Conditions and sources",
}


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
    verdicts = [
        _verdict("detect", "signal", in_words(plan.detection.text, entries)),
        *(
            _verdict(
                "resolved" * each.resolved,
                "resolved" if each.resolved else "not resolved",
                in_words(each.text, entries),
            )
            for each in (plan.shift_verdict, plan.second_exciton_verdict)
        ),
    ]
    return f'<section class="tile" aria-label="Verdict">{"".join(verdicts)}{footing}</section>'


def details_html(planned: Planned, opened: str) -> str:
    """A switch for each of `DETAILS`, and the tables of the one that is `opened`."""
    switches = "".join(
        button(name, label, "Show or hide these figures", pressed=name == opened)
        for name, label in DETAILS.items()
    )
    tiles = "".join(
        f'<section class="tile" aria-label="{title}"><h2>{title} <small>{aside}</small></h2>'
        f"{body}</section>"
        for title, aside, body in _tiles(planned, opened)
    )
    return f'<div class="row advice switches">{switches}</div><div class="tiles">{tiles}</div>'


def _tiles(planned: Planned, opened: str) -> Iterator[tuple[str, str, str]]:
    plan = planned.plan
    if opened == "place":
        yield "Budget", "kHz", _budget(plan)
        yield "Interaction shift", "kHz", _shifts(planned.shifts)
        yield "Resonances", "kHz", _resonances(plan)
    elif opened == "width":
        yield "Broadenings", "full width in kHz", _broadenings(plan)
        if lifetimes := lifetime_rows(plan):
            yield "Lifetimes", "", table_html((), lifetimes.items())
    elif opened == "shots":
        shots = plan.scan.frequency_khz.size
        listed = f", of which the first {_LISTED_SHOTS} are shown" * (shots > _LISTED_SHOTS)
        yield "Scan list", f"{shots} shots{listed}", _scan(plan)
    elif opened == "sources":
        yield "Conditions", "", _facts(conditions(plan), "facts")
        if (preset := plan.experiment.preset) is not None:
            sources = {**sources_of(preset), "The example": TYPICAL}
            if plan.experiment.inputs.keys() & {"rabi_mhz", "rotational_state"}:
                sources["The shielded examples"] = ILLUSTRATIVE
            yield "Sources", "", _facts(sources, "sources")


def table_html(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of plain text."""
    header = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in head)
    body = "".join(f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in rows)
    return f"<table>{f'<thead><tr>{header}</tr></thead>' * bool(head)}<tbody>{body}</tbody></table>"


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
    return _scrolling(table_html(head, rows))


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
    return _scrolling(table_html(list(columns), zip(*cells, strict=True)))


def _scrolling(table: str) -> str:
    return f'<div class="scroll" tabindex="0">{table}</div>'
