"""Ends the session of a closed page within seconds, which cancels its work.

Bokeh has one lifetime for a session whose page has closed and for one whose page is still loading.
That has to be long, or a slow network would never get the page.
"""

import asyncio
from typing import Any
from weakref import WeakSet

from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.views.ws import WSHandler
from tornado.websocket import WebSocketClosedError

LOADING_TIME = 60.0
GRACE = 3.0
INTERVAL = 0.5


def ignore_writes_to_closed_pages(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """The loop's exception handler. Panel leaves the last writes to a closing page unawaited."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def allow_closing_after_a_failed_ping() -> None:
    """A ping to a closing page ends its connection, and Bokeh then fails to end it again."""
    end_connection = WSHandler.on_close

    def on_close(handler: WSHandler) -> None:
        try:
            _ = handler.connection and handler.connection.session
        except AssertionError:
            return
        end_connection(handler)

    WSHandler.on_close = on_close  # type: ignore[method-assign, assignment]


class Departures:
    def __init__(self) -> None:
        self._loaded: WeakSet[Document] = WeakSet()

    def follow(self, document: Document) -> None:
        document.on_event("document_ready", lambda _: self._loaded.add(document))

    async def watch(self, server: BaseServer) -> None:
        """Keep ending sessions until cancelled."""
        while True:
            self._expire(server)
            await asyncio.sleep(INTERVAL)

    def _expire(self, server: BaseServer) -> None:
        for session in server.get_sessions():
            gone_for = (
                0 if session.connection_count else session.milliseconds_since_last_unsubscribe
            )
            if gone_for > 1000 * GRACE and session.document in self._loaded:
                session.request_expiration()
