"""Unseen parts of the page that fit it to the visitor's device."""

import param
from panel.custom import JSComponent

from app.widgets.theme import asset_text


class SystemTheme(JSComponent):
    """`dark` follows the system's setting."""

    dark = param.Boolean(False)

    _esm = asset_text("system-theme.js")


class PlotGestures(JSComponent):
    """Keeps plots from taking the gestures that scroll a page, and from missing a slow drag."""

    _esm = asset_text("gestures.js")
