"""HTML in the Plan tab's styles."""

from html import escape
from typing import Any

import panel as pn

from app.widgets.markup import Markup, notice
from app.widgets.theme import asset_text

FITTING = '<p class="working quiet" role="status">Fitting…</p>'
STALE = notice(
    "warning",
    "The plan is stale, since the inputs need correcting. What you gave here is kept, and is "
    "worked out again after that.",
)


def primary(button: str) -> str:
    """Mark the button that a step is there for."""
    return button.replace("<button", '<button class="primary"', 1)


def answer_html(text: str, buttons: str) -> str:
    """The first sentence of plain `text` as a headline, over the rest and beside the `buttons`."""
    first, stop, rest = text.partition(". ")
    return (
        f'<div class="answer sentence"><div><strong>{escape(first + stop)}</strong>'
        f'<p>{escape(rest)}</p></div><div class="row advice">{buttons}</div></div>'
    )


def wrapping_row(*parts: Any) -> pn.Row:
    """Not a FlexBox, whose plots miss the page's theme and lose their size once hidden."""
    styles = {"flex-wrap": "wrap", "gap": "8px"}
    return pn.Row(*parts, margin=0, sizing_mode="stretch_width", styles=styles)


def step_column() -> pn.Column:
    """The parts keep their heights, and the column scrolls."""
    looks = ":host > * { flex: none !important; max-height: none !important; }"
    return pn.Column(
        margin=0, sizing_mode="stretch_both", css_classes=["step"], stylesheets=[looks]
    )


def styled_markup(*arguments: Any, **params: Any) -> Markup:
    return Markup(*arguments, stylesheets=[asset_text("plan.css")], **params)
