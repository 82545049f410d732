"""Sends the start of a page before it is built, so that the browser loads the scripts meanwhile."""

import asyncio
from typing import Any

from bokeh.server.session import ServerSession
from bokeh.server.views.session_handler import SessionHandler

from app.serving.page_queue import answer_requests

# Building the page holds the event loop, so the requests for the scripts are answered first.
SCRIPT_SECONDS = 0.15


def starting_early(handler: type[SessionHandler], marker: str) -> type[SessionHandler]:
    """`handler`, whose pages must all be the same up to `marker`. The first shows what that is."""
    start = ""

    class StartingEarly(handler):  # type: ignore[valid-type, misc]
        _has_started = False

        @property
        def _is_plain(self) -> bool:
            """Bokeh's own arguments can have a request refused, or change the scripts' address."""
            names = (*self.request.arguments, *self.request.headers)
            return not any(name.lower().startswith("bokeh-") for name in names)

        async def get_session(self) -> ServerSession | None:
            """Panel calls this once the visitor has passed the login."""
            if start and self._is_plain:
                self.set_header("Content-Type", "text/html")
                super().write(start)
                self.flush()
                self._has_started = True
                await asyncio.sleep(SCRIPT_SECONDS)
            session: ServerSession | None = await super().get_session()
            await answer_requests()
            return session

        def write(self, page: Any) -> None:
            nonlocal start
            if isinstance(page, str) and marker in page and self._is_plain:
                start, _, rest = page.partition(marker)
                page = rest if self._has_started else page
            super().write(page)

    return StartingEarly
