"""HTML in the Plan tab's styles."""

from typing import Any

from app.widgets.markup import Markup, notice
from app.widgets.theme import asset_text

FITTING = '<p class="working quiet" role="status">Fitting…</p>'
STALE = notice(
    "warning",
    "The plan is stale, since the inputs need correcting. What you gave here is kept, and is "
    "worked out again after that.",
)


def styled_markup(*arguments: Any, **params: Any) -> Markup:
    return Markup(*arguments, stylesheets=[asset_text("plan.css")], **params)
