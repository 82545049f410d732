"""The figures behind an answer, in groups of which one is open at a time."""

from collections.abc import Callable, Mapping
from html import escape

from app.views.plan.markup import styled_markup
from app.widgets.markup import button


class Folded:
    """A row of switches, over the tiles of the one that is on.

    `on_open` hears of each change, and `on_action` of the buttons in the tiles.
    """

    def __init__(
        self,
        on_open: Callable[[], None] = lambda: None,
        on_action: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.opened = ""
        self._groups: Mapping[str, str] = {}
        self._on_open, self._on_action = on_open, on_action
        self.panel = styled_markup(on_action=self._switch)

    def show(self, groups: Mapping[str, str]) -> None:
        """`groups` holds the tiles under the label of each switch."""
        self._groups = groups
        switches = "".join(
            button(label, label, "Show or hide this", pressed=label == self.opened)
            for label in groups
        )
        tiles = groups.get(self.opened, "")
        html = f'<div class="row advice">{switches}</div>' * bool(groups)
        html += f'<div class="tiles">{tiles}</div>' * bool(tiles)
        self.panel.param.update(html=html, styles={"opacity": "1"})

    def mark_stale(self) -> None:
        self.panel.styles = {"opacity": "0.35"}

    def _switch(self, label: str) -> None:
        if label not in self._groups:
            self._on_action(label)
            return
        self.opened = "" if label == self.opened else label
        styles = self.panel.styles
        self.show(self._groups)
        self.panel.styles = styles
        self._on_open()


def tile_html(title: str, aside: str, body: str) -> str:
    """`title` and `aside` are plain text."""
    return (
        f'<section class="tile" aria-label="{escape(title)}">'
        f"<h2>{escape(title)} <small>{escape(aside)}</small></h2>{body}</section>"
    )
