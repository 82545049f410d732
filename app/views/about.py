"""The About tab: the model, its limits and the citation."""

import panel as pn

import app
from app.plots.card import card
from app.session.state import State
from app.views.tab import Tab
from app.widgets.markup import Markup
from app.widgets.theme import asset_text


class AboutView:
    """A page of text, kept in the assets."""

    def __init__(self, _: State) -> None:
        html = asset_text("about.html").format(
            version=app.__version__, bibtex=asset_text("citation.bib").strip()
        )
        self._text = Markup(html, self._save, stylesheets=[asset_text("about.css")], margin=14)

    def panel(self) -> pn.Column:
        """Return the tab."""
        return card(self._text, name="about", sizing_mode="stretch_width", margin=12)

    def _save(self, _: str) -> None:
        self._text.download("babadi2011.bib", asset_text("citation.bib").encode())


TAB = Tab("About", AboutView, sliders=())
