"""Unseen parts of the page that fit it to the visitor's device."""

import param
from panel.custom import JSComponent

from app.widgets.theme import asset_text


class SystemTheme(JSComponent):
    """`dark` is the system's setting. The page takes it up while it is `followed`."""

    dark = param.Boolean(False)
    followed = param.Boolean(True)

    _esm = asset_text("system-theme.js")


class PlotGestures(JSComponent):
    """Keeps plots from taking the gestures that scroll a page, and from missing a slow drag."""

    _esm = asset_text("gestures.js")
