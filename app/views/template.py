"""The HTML around the page: Material's own, with the scripts first and less work at the start."""

from functools import cache

from jinja2 import Environment, Template
from panel_material_ui.base import BASE_TEMPLATE
from panel_material_ui.template.base import Page

from app.widgets.theme import asset_text

END_OF_START = "<!-- What follows depends on the visit. -->"
# They change BokehJS before it builds anything.
_SCRIPTS = ("loading.js", "painting.js", "gestures.js")


@cache
def page_template() -> Template:
    variables = {
        "material_bundle": Page._render_esm,  # noqa: SLF001
        "own_scripts": "".join(map(asset_text, _SCRIPTS)),
        "end_of_start": END_OF_START,
    }
    environment: Environment = BASE_TEMPLATE.environment
    return environment.from_string(asset_text("page.html"), variables)
