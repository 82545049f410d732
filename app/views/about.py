"""The About tab: the primer, the model, its limits and the citation."""

import base64
import re
from functools import cache

from markdown_it import MarkdownIt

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
            version=app.__version__, primer=_primer(), bibtex=asset_text("citation.bib").strip()
        )
        self._text = Markup(html, self._save, stylesheets=[asset_text("about.css")], margin=14)
        self.panel = card(self._text, name="about", sizing_mode="stretch_width", margin=12)

    def _save(self, _: str) -> None:
        self._text.download("babadi2011.bib", asset_text("citation.bib").encode())


@cache
def _primer() -> str:
    """The manual's page as HTML, with its pictures inside and without its links to other pages."""
    docs = app.asset_path("../docs")

    def embedded(source: re.Match[str]) -> str:
        picture = base64.b64encode((docs / source[1]).read_bytes()).decode()
        return f'src="data:image/png;base64,{picture}"'

    text = (docs / "primer.md").read_text(encoding="utf-8").partition("\n")[2]
    html = MarkdownIt().render(re.sub(r"(?<!!)\[([^]]*)]\(.*?\)", r"\1", text))
    return re.sub(r'src="(.*?)"', embedded, html)


TAB = Tab("About", AboutView, sliders=())
