"""HTML in the Plan tab's styles."""

from typing import Any

from app.widgets.markup import Markup
from app.widgets.theme import asset_text


def styled_markup(*arguments: Any, **params: Any) -> Markup:
    return Markup(*arguments, stylesheets=[asset_text("plan.css")], **params)
