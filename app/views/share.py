"""The buttons that take a view elsewhere, as a link or as Python, and the one that resets it."""

from app.session.state import State
from app.views.history import open_view
from app.views.tabs import TABS, view_script
from app.widgets.markup import Markup, button
from physics.advice import RefusalError

_LINK = '<button data-copy="address" title="A link that restores this view">Copy link</button>'
_RESET = button("reset", "Reset", "Return to the opening settings. Back undoes this")


class ShareButtons:
    """A tab without a script has no button for one."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.panel = Markup(on_action=self._act, margin=(8, 16))
        self._show()
        state.follow(self._show, "tab")

    def _show(self) -> None:
        script = button("python", "Copy as Python", "A script that gives this view's numbers")
        scripted = TABS[self._state.tab].script is not None
        self.panel.html = (
            f'<div class="row share">{_LINK}{script if scripted else ""}{_RESET}</div>'
        )

    def _act(self, action: str) -> None:
        if action == "reset":
            open_view(self._state, {"tab": self._state.tab})
            self._state.step = True
            return
        try:
            self.panel.show_code("This view in Python", view_script(self._state))
        except RefusalError as error:
            self.panel.show_code("There is no script for these settings", str(error))
