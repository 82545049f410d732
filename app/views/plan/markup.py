"""HTML in the Plan tab's styles."""

from typing import Any

from app.widgets.markup import Markup, notice
from app.widgets.theme import asset_text

FITTING = '<p class="working quiet" role="status">Fitting…</p>'
STALE = notice(
    "warning",
    "The plan is stale: the inputs above give none. All that you entered here is kept, and "
    "is worked out again once they do.",
)


def styled_markup(*arguments: Any, **params: Any) -> Markup:
    return Markup(*arguments, stylesheets=[asset_text("plan.css")], **params)
