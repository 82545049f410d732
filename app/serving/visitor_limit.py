"""Past the limit on open pages a newcomer gets a notice, and no session is built."""

import logging
import math
import secrets
import time
from collections.abc import Callable
from typing import Any

from bokeh.server.session import ServerSession
from bokeh.server.views.session_handler import SessionHandler

from app.serving.notices import send_notice

_log = logging.getLogger(__name__)

RETRY_SECONDS = 15
WARNING_INTERVAL = 60.0
_OWN_HEADER = "X-Health-Check"


class VisitorLimit:
    """A page counts from its request to the end of its session. The server's own never does."""

    def __init__(self, limit: int) -> None:
        self.own_headers = {_OWN_HEADER: secrets.token_urlsafe(16)}
        self._limit = limit
        self._last_warning = -math.inf
        self._arriving: set[SessionHandler] = set()
        self._sessions: set[ServerSession] = set()

    @property
    def is_reached(self) -> bool:
        self._sessions = {session for session in self._sessions if not session.destroyed}
        return len(self._arriving) + len(self._sessions) >= self._limit

    def limited(self, handler: type[SessionHandler]) -> type[SessionHandler]:
        """`handler`, which opens sessions, with the limit in front of it."""
        limit, arriving = self, self._arriving

        class Limited(handler):  # type: ignore[valid-type, misc]
            async def get(self, *args: Any, **options: Any) -> None:
                is_own = self.request.headers.get(_OWN_HEADER) == limit.own_headers[_OWN_HEADER]
                if not is_own and limit.is_reached:
                    text = (
                        "Sorry, the server is busy: it has as many visitors as it can serve well. "
                        f"This page tries again every {RETRY_SECONDS} s, and keeps your link."
                    )
                    self.is_refused = True
                    limit.warn()
                    send_notice(self, 503, text, retry_after=RETRY_SECONDS)
                    return
                arriving.update(() if is_own else [self])
                try:
                    # Tornado returns None where it has sent the visitor to the login.
                    if (reply := super().get(*args, **options)) is not None:
                        await reply
                finally:
                    arriving.discard(self)

            async def get_session(self) -> ServerSession | None:
                session: ServerSession | None = await super().get_session()
                if session is not None and self in arriving:
                    arriving.discard(self)
                    limit.admit(session)
                return session

        return Limited

    @staticmethod
    def without_refusals(log: Callable[[Any], None]) -> Callable[[Any], None]:
        """Tornado's `log` would write an error for every retry of every waiting page."""
        return lambda handler: None if hasattr(handler, "is_refused") else log(handler)

    def warn(self) -> None:
        if time.monotonic() > self._last_warning + WARNING_INTERVAL:
            self._last_warning = time.monotonic()
            _log.warning("Newcomers are asked to wait: %d pages are open, the limit", self._limit)

    def admit(self, session: ServerSession) -> None:
        self._sessions.add(session)
