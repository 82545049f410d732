"""A form that can show the fields that advice names."""

import param

from app.widgets.form import Form
from app.widgets.theme import asset_text


class RevealingForm(Form):
    """Opens "More" wherever it hides one of the fields in `revealed`.

    It is on the tab once, and so also brings the script of the drop areas.
    """

    revealed = param.List([])

    _esm = "".join(map(asset_text, ("subscripts.js", "form.js", "plan-form.js", "plan-drop.js")))
