"""The address, kept equal to the view, and the browser's Back and Forward."""

import asyncio
from urllib.parse import parse_qsl, urlencode

from app.session.link import apply_link, link_values
from app.session.state import State
from app.views.tabs import TABS, PageState
from app.widgets.address import Address

_ADDRESS_SECONDS = 0.35
# These belong to the visitor and the window, not to a view.
_KEPT = ("theme", "tabs")


def open_view(state: State, query: dict[str, str]) -> None:
    """Show what a visit to `query` would. A form that is typed in changes only with its own tab."""
    view = PageState()
    apply_link(view, query)
    settings = {name: getattr(view, name) for name in view.fields() if name not in _KEPT}
    with state.drawing():
        if others := TABS[view.tab].state.other_keys(view):
            state.apply_other_keys(others)
        state.param.update(settings, replaced=True)


class History:
    """A change of tab, or `state.step`, adds an entry. Any other change rewrites the last one."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._timer: asyncio.TimerHandle | None = None
        self._stepped = False
        self.address = Address(self._return_to)
        self._write()
        state.follow(self._changed, *state.param)
        state.follow(self._step, "tab", "step")

    def close(self) -> None:
        """Drop a write that is still to come."""
        if self._timer is not None:
            self._timer.cancel()

    def _changed(self) -> None:
        # Browsers refuse changes of address that come as fast as a drag does.
        if self._timer is None:
            self._write_in(_ADDRESS_SECONDS)

    def _step(self) -> None:
        self._stepped = True
        self._write_in(0)

    def _return_to(self, query: str) -> None:
        open_view(self._state, dict(parse_qsl(query, keep_blank_values=True)))
        self._stepped = False
        self._write_in(0)

    def _write_in(self, seconds: float) -> None:
        self.close()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._write)

    def _write(self) -> None:
        stepped, self._stepped, self._timer = self._stepped, False, None
        with self._state.drawing():
            self.address.write(urlencode(link_values(self._state), safe=",:"), new_entry=stepped)
