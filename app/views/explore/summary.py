"""The words around the plots: the headline, the table of excitons and the status line."""

from app.charts.explore import Frame
from app.charts.metadata import settings_in_words
from app.charts.palette import resolve, transition_colour, transition_label
from app.charts.spectrum import percent
from app.widgets.markup import typeset
from physics import Exciton, Gas
from physics.validation import limit_text

_TRAP = "<i>ω</i><sub>trap</sub>"
_NAMED_SHARE = 0.005
_DISSOLVED = "The exciton has dissolved"


def headline(frame: Frame | None) -> str:
    """Say what to modulate at, and why."""
    if frame is None:
        return '<div class="row headline"></div>'
    if frame.peak is None:
        frequency, share = frame.excitons[0].frequency, percent(frame.excitons[0].fraction)
        reason = f"The strongest exciton holds {share} of the weight, and lies"
    else:
        frequency, reason = frame.peak, "Overlapping continua make the highest peak, which lies"
        if frame.eta_floor:  # tilt can dissolve an exciton into a single continuum
            held = sum(exciton.fraction for exciton in frame.excitons)
            left = f"Excitons hold only {held:.0%} of the weight" if held >= 0.005 else _DISSOLVED
            reason = f"{left}. The highest peak lies"
    shift = frequency - frame.free_line
    reason += f" {abs(shift):.3g} {_TRAP} {'below' if shift < 0 else 'above'} the free 0→2 line."
    if abs(shift) < 1e-12:
        reason = "Without interactions the gas absorbs at the free 0→2 line."
    return (
        f'<div class="row headline"><strong>Modulate at {frequency:.5f} {_TRAP}</strong>'
        f'<span class="grow">{reason}</span></div>'
    )


def exciton_table(frame: Frame | None, selected: int | None, *, stale: bool) -> str:
    """Return the table. A click on a row sends its number."""
    excitons = () if frame is None else frame.excitons
    rows = "".join(_row(one, number, number == selected) for number, one in enumerate(excitons, 1))
    words = "none in this gas" if frame and not excitons else "select one to see its wavefunction"
    hint = '<span class="stale">stale</span>' if stale else f'<span class="quiet">{words}</span>'
    return (
        f'<div class="row card-title"><h2>Excitons</h2>&nbsp;{hint}</div>'
        f'<div class="table"><table aria-label="Excitons"><tr><th></th><th>Ω/{_TRAP}</th>'
        f"<th>share</th><th>weight</th><th>width/{_TRAP}</th><th>made of</th></tr>"
        f"{rows}</table></div>"
    )


def _row(exciton: Exciton, number: int, selected: bool) -> str:
    shares = {pair: share for pair, share in exciton.composition.items() if share >= _NAMED_SHARE}
    largest = sorted(sorted(shares, key=lambda pair: -shares[pair])[:2])
    names = ", ".join(f"{shares[pair]:.0%} of {transition_label(pair)}" for pair in largest)
    bar = "".join(
        f'<i style="width:{share:.1%};background:{resolve(transition_colour(pair), dark=False)}">'
        "</i>"
        for pair, share in sorted(shares.items())
    )
    return (
        f'<tr data-action="{number}" class="{"selected" if selected else ""}">'
        f'<td><button data-action="{number}" aria-pressed="{str(selected).lower()}" '
        f'aria-label="Wavefunction of exciton {number}">{number}</button></td>'
        f"<td><b>{exciton.frequency:.5f}</b></td><td>{percent(exciton.fraction)}</td>"
        f"<td>{exciton.weight:.3g}</td><td>{exciton.linewidth:.2g}</td>"
        f'<td><small>{names}</small><div class="mix">{bar}</div></td></tr>'
    )


def pin_note(gas: Gas, eta: float) -> str:
    """Say which spectrum is pinned."""
    return f'<div class="quiet">Pinned at {typeset(settings_in_words(gas, eta))}</div>'


def convergence(frame: Frame, seconds: float) -> str:
    """Return the figures of the status line."""
    took = f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.0f} ms"
    figures = [f"{frame.subbands} subbands", f"sum-rule error {frame.sum_rule_error:.0e}"]
    if frame.eta_floor:
        figures.append(f"continua resolved from η = {limit_text(frame.eta_floor, lowest=True)}")
    return " · ".join([*figures, f"solved in {took}"])
