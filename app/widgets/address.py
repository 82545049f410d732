"""The browser's address bar, and the banner for a lost connection."""

import param
from panel.custom import JSComponent

from app.widgets.theme import asset_text


class Address(JSComponent):
    """Writes `query` to the address. Unlike Panel's Location, it adds nothing to the history."""

    query = param.String()

    _esm = asset_text("address.js")
