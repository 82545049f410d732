"""Ends the session of a closed page within seconds, which cancels its work.

Bokeh has one lifetime for a session whose page has closed and for one whose page is still loading.
That has to be long, or a slow network would never get the page.
"""

import asyncio
import time

from bokeh.server.server import BaseServer

LOADING_TIME = 60.0
# Long enough for the browser's first attempts to reconnect.
GRACE = 3.0
INTERVAL = 0.5


async def expire_closed_pages(server: BaseServer) -> None:
    """Keep watching until cancelled."""
    last_seen: dict[str, float] = {}
    while True:
        last_seen = _expire(server, last_seen)
        await asyncio.sleep(INTERVAL)


def _expire(server: BaseServer, last_seen: dict[str, float]) -> dict[str, float]:
    now = time.monotonic()
    seen: dict[str, float] = {}
    for session in server.get_sessions():
        if session.connection_count:
            seen[session.id] = now
        elif session.id in last_seen:
            seen[session.id] = last_seen[session.id]
            if now - last_seen[session.id] > GRACE:
                session.request_expiration()
    return seen
