"""A form that can show the fields that advice names."""

import param

from app.widgets.form import Form
from app.widgets.theme import asset_text


class RevealingForm(Form):
    """Opens "More" wherever it hides one of the fields in `revealed`."""

    revealed = param.List([])

    _esm = "".join(map(asset_text, ("subscripts.js", "form.js", "plan-form.js")))
