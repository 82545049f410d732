"""Work that waits for its tab to be shown."""

from collections.abc import Awaitable, Callable

from app.session.state import State


class Pending:
    """Runs `work` while it is `due` and the tab is shown. `work` or its failure clears `due`."""

    def __init__(
        self,
        state: State,
        tab: str,
        work: Callable[[], Awaitable[None]],
        on_error: Callable[[str], None],
    ) -> None:
        self.due = False
        self._state, self._tab, self._on_error = state, tab, on_error
        self._job = state.job(work, self._fail)
        state.follow(self._resume, "tab", "loaded")

    def start_over(self, *, due: bool = True) -> None:
        """Drop any run under way, whose inputs have changed."""
        self.due = due
        self._resume()

    def _fail(self, message: str) -> None:
        self.due = False
        self._on_error(message)

    def _resume(self) -> None:
        if self.due and self._state.shows(self._tab):
            self._job.restart()
        else:
            self._job.cancel()
