"""The HTML around the page: Material's own, with a place for the preview and our scripts."""

from functools import cache

from jinja2 import Environment, Template
from panel_material_ui.base import BASE_TEMPLATE

from app.patches import material_bundle
from app.widgets.theme import asset_text

PREVIEW_MARK = "<!-- The preview goes here. -->"
# They run before BokehJS builds anything.
_SCRIPTS = ("opening.js", "patches.js", "gestures.js")


@cache
def page_template() -> Template:
    variables = {
        "material_bundle": material_bundle,
        "own_scripts": "".join(map(asset_text, _SCRIPTS)),
        "preview_mark": PREVIEW_MARK,
    }
    environment: Environment = BASE_TEMPLATE.environment
    return environment.from_string(asset_text("page.html"), variables)
