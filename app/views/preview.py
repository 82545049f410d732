"""What a visitor sees while the scripts load: the line and the spectrum that the link asks for.

It is plain HTML, which comes with the first answer and takes no session.
"""

from html import escape

import numpy as np

from app.charts.chart import Chart, Interval
from app.charts.metadata import settings_in_words
from app.charts.palette import FONT, INK, PAPER, resolve
from app.session.link import apply_link
from app.views.explore.scenes import Scenes
from app.views.explore.summary import headline
from app.views.tabs import PageState
from app.widgets.markup import notice, typeset
from app.widgets.theme import HEADER_COLOUR, asset_text

_SCHEMES = {"default": "light", "dark": "dark"}


def framed(query: dict[str, str], content: str) -> str:
    """Return `content` under the title, in the theme of the link or else of the system."""
    scheme = _SCHEMES.get(query.get("theme", ""), "light dark")
    colours = f"--ink:{_colour(INK)};--paper:{_colour(PAPER)};--header:{HEADER_COLOUR}"
    return (
        f"<style>:host{{color-scheme:{scheme};--font:{FONT};{colours}}}"
        f"{asset_text('preview.css')}</style>"
        f"<main><header><b>Polar excitons</b>Loading the controls…</header>{content}</main>"
    )


async def preview(query: dict[str, str]) -> str:
    """Return nothing unless the link opens Explore. The page will find the gas in the cache."""
    if query.get("tab", "explore") != "explore":
        return ""
    state = PageState()
    try:
        apply_link(state, query)
        scene = await Scenes(state).solve(None, lambda _: None)  # type: ignore[arg-type]
    finally:
        state.close()
    frame = scene.frame
    return (
        f"{headline(frame)}<p>{typeset(settings_in_words(state.gas, state.eta))}</p>"
        + _figure(frame.charts[0])
        + "".join(notice("warning", warning) for warning in frame.warnings)
    )


def _figure(chart: Chart) -> str:
    """The first solid curve, in a box of 1000 by 1000 that stretches with the window."""
    curve = next((one for one in chart.series if one.kind == "line"), None)
    if curve is None:
        return ""
    levels = np.append(chart.y_range, curve.y)
    if chart.log_y:
        levels = np.log(np.maximum(levels, chart.y_range[0] / 2))
    across = 1000 * (curve.x - chart.x_range[0]) / np.ptp(chart.x_range)
    down = 1000 * (levels[1] - levels[2:]) / np.ptp(levels[:2])
    points = " ".join(
        f"{x:.1f},{y:.0f}" for x, y in zip(across, down, strict=True) if np.isfinite(y)
    )
    frequency = escape(chart.x.symbol).replace("_trap", "<sub>trap</sub>")
    height = f"{escape(chart.y.symbol)} in Nξ²/2ħ{', logarithmic' * chart.log_y}"
    return (
        f"<figure><figcaption>{escape(f'{chart.title}, {curve.label}')}</figcaption>"
        f"{_axis('upright', height, chart.y_range, 2)}"
        f'<svg viewBox="0 0 1000 1000" preserveAspectRatio="none" aria-hidden="true">'
        f'<polyline style="stroke:{_colour(curve.colour)}" points="{points}"/></svg>'
        f"{_axis('', frequency, chart.x_range, 6)}</figure>"
    )


def _axis(side: str, title: str, ends: Interval, digits: int) -> str:
    low, high = (f"{float(f'{end:.{digits}g}'):g}" for end in ends)
    parts = "".join(f"<span>{part}</span>" for part in (low, title, high))
    return f'<div class="axis {side}">{parts}</div>'


def _colour(name: str) -> str:
    return f"light-dark({resolve(name, dark=False)},{resolve(name, dark=True)})"
