"""An unseen part of the page that fits it to the visitor's device."""

import param
from panel.custom import JSComponent

from app.widgets.theme import asset_text


class SystemTheme(JSComponent):
    """`dark` is the system's setting. The page takes it up while it is `followed`."""

    dark = param.Boolean(False)
    followed = param.Boolean(True)

    _esm = asset_text("system-theme.js")
