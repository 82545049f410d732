"""Files made in a worker process and then saved by the browser."""

from collections.abc import Callable
from typing import Any

from app.session.state import State
from app.widgets.markup import Markup


class Downloads:
    """Sends files through `markup`, one at a time. Asking again for a waiting file replaces it."""

    def __init__(self, state: State, markup: Markup, on_error: Callable[[str], None]) -> None:
        self._state = state
        self._markup = markup
        self._waiting: dict[str, tuple[Callable[[Any], bytes], Any]] = {}
        self._job = state.job(self._send_next, on_error)

    def start(self, name: str, writer: Callable[[Any], bytes], subject: Any) -> None:
        """Save `writer(subject)` as `name`. Both must be picklable."""
        self._waiting[name] = (writer, subject)
        self._job.request()

    async def _send_next(self) -> None:
        name = next(iter(self._waiting))
        writer, subject = self._waiting.pop(name)
        if self._waiting:
            self._job.request()
        content = await self._state.visitor.run(writer, subject)
        with self._state.drawing():
            self._markup.download(name, content)
