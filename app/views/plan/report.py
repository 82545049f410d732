"""A plan as HTML."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from html import escape

from app.charts.palette import transition_label
from app.views.plan.entries import with_labels
from app.widgets.markup import button, notice
from physics.lab import Plan
from physics.lab.planning.summary import (
    budget_rows,
    conditions,
    decimals_for,
    deserved_decimals,
    peak_text,
)
from physics.lab.planning.verdicts import Verdict

# Kept apart from the headline, since redrawing a button in mid-click would lose the click.
BUTTONS_HTML = (
    '<div class="row advice">'
    + button("scan-list", "Download scan list", "The frequencies to measure, as CSV").replace(
        "<button", '<button class="primary"'
    )
    + button("explore", "Open in Explore", "Carry this gas, at its peak density, to Explore")
    + button("python", "Copy as Python", "A script that gives these numbers")
    + "</div>"
)


def headline_html(plan: Plan | None, *, stale: bool, working: bool) -> str:
    """What to modulate at, and with which pulse."""
    status = '<span class="working quiet" role="status">Planning…</span>' * working
    if plan is None:
        return f'<div class="row advice">{status}</div>'
    if stale:
        text = '<span class="stale">stale</span><span class="grow">The last good plan.</span>'
        return f'<div class="row advice">{text}{status}</div>'
    pulse = (
        f"{plan.pulse.label} pulse of {plan.pulse.duration_ms:g} ms, {100 * plan.depth:.3g}% deep: "
        f"{plan.curve.heating_nk.max():.3g} nK, {plan.curve.excited_fraction.max():.1%} excited"
    )
    return (
        f'<div class="row advice"><strong>Modulate at {peak_text(plan)}</strong>'
        f'<span class="grow">{escape(pulse)}</span>{status}</div>'
    )


def conditions_html(plan: Plan) -> str:
    """What the inputs amount to, then the warnings."""
    facts = conditions(plan)
    if plan.pulse.depth is not None:
        facts["suggested modulation depth"] = f"{plan.suggested_depth:.3g}"
    listed = "".join(f"<span>{escape(k)} <b>{escape(v)}</b></span>" for k, v in facts.items())
    warnings = "".join(notice("warning", with_labels(text)) for text in plan.warnings)
    return f'<div class="facts">{listed}</div>{warnings}'


def details_html(plan: Plan, *, stale: bool) -> str:
    """The verdict, the budget and the broadenings."""
    digits = decimals_for(plan.broadening.total)
    verdicts = _verdict(plan.shift_verdict) + _verdict(plan.second_exciton_verdict)
    return _tiles(
        stale,
        _tile("Verdict", "", verdicts, "wide"),
        _tile("Budget", "kHz", _budget(plan, deserved_decimals(plan))),
        _tile("Broadenings", "full width in kHz", _broadenings(plan, digits)),
    )


def lists_html(plan: Plan, *, stale: bool) -> str:
    """The resonances and the scan list."""
    digits = decimals_for(plan.broadening.total)
    return _tiles(
        stale,
        _tile("Resonances", "kHz", _resonances(plan, digits), "wide"),
        _tile("Scan list", f"{plan.scan.frequency_khz.size} points", _scan(plan, digits), "wide"),
    )


def _tiles(stale: bool, *tiles: str) -> str:
    return f'<div class="tiles{" faded" * stale}">{"".join(tiles)}</div>'


def table_html(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of plain text."""
    header = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in head)
    body = "".join(f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in rows)
    return f"<table>{f'<thead><tr>{header}</tr></thead>' * bool(head)}<tbody>{body}</tbody></table>"


def _tile(title: str, aside: str, body: str, style: str = "") -> str:
    return (
        f'<section class="tile {style}" aria-label="{title}">'
        f"<h2>{title} <small>{aside}</small></h2>{body}</section>"
    )


def _verdict(verdict: Verdict) -> str:
    style, word = ("resolved", "resolved") if verdict.resolved else ("", "not resolved")
    text = escape(with_labels(verdict.text))
    return f'<p class="verdict {style}"><b>{word}</b><span>{text}</span></p>'


def _budget(plan: Plan, digits: int) -> str:
    rows = [("\u2003" * is_part + name, value) for name, value, is_part in budget_rows(plan)]
    rows.append(("strongest line", f"{plan.resonance_khz:.{digits}f}"))
    table = table_html((), [(name, text.replace("-", "−")) for name, text in rows])
    return '<tr class="total">'.join(table.rsplit("<tr>", 1))


def _broadenings(plan: Plan, digits: int) -> str:
    shift = abs(plan.resonances[0].shift_khz)
    widths: Mapping[str, float] = {
        name: width
        for name, width in asdict(plan.broadening).items()
        if width or name != "continua"
    }
    longest = max(shift, *widths.values())
    rows = [("", name, width) for name, width in widths.items()]
    rows.append(("against", "interaction shift", shift))
    body = "".join(
        f'<tr class="{style}"><td>{name}</td><td>{width:.{digits}f}</td>'
        f'<td class="bar"><i style="width:{width / longest:.1%}"></i></td></tr>'
        for style, name, width in rows
    )
    return f"<table>{body}</table>"


def _resonances(plan: Plan, digits: int) -> str:
    rows = [
        (
            transition_label(line.transition),
            f"{line.frequency_khz:.{digits}f}",
            f"{line.error_khz:.0e}",
            *(f"{khz:.{digits}f}" for khz in (line.width_khz, line.uniform_khz, line.free_khz)),
            f"{line.fraction:.1%}",
        )
        for line in plan.resonances
    ]
    head = ("mainly", "frequency", "numerical error", "width", "uniform gas", "free", "share")
    return _scrolling(table_html(head, rows))


def _scan(plan: Plan, digits: int) -> str:
    scan = plan.scan
    rows = [
        (f"{frequency:.{digits}f}", f"{heating:.3g}", f"{excited:.2%}")
        for frequency, heating, excited in zip(
            scan.frequency_khz, scan.heating_nk, scan.excited_fraction, strict=True
        )
    ]
    return _scrolling(table_html(("frequency (kHz)", "heating (nK)", "excited"), rows))


def _scrolling(table: str) -> str:
    return f'<div class="scroll" tabindex="0">{table}</div>'
