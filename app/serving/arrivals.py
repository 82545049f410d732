"""Builds the pages of visitors who arrive together one by one, with a pause after each.

Building a page holds the event loop. Back to back, twenty would silence it for seconds.
"""

import asyncio

from bokeh.application.application import SessionContext
from bokeh.application.handlers.handler import Handler
from bokeh.document import Document

PAUSE = 0.03


class OneAtATime(Handler):
    def __init__(self) -> None:
        super().__init__()
        self._turn = asyncio.Lock()

    async def on_session_created(self, session_context: SessionContext) -> None:
        """Bokeh builds the page as soon as this returns, so `call_soon` comes after the build."""
        await self._turn.acquire()
        loop = asyncio.get_running_loop()
        loop.call_soon(loop.call_later, PAUSE, self._turn.release)

    def modify_document(self, doc: Document) -> None:
        """The page comes from another handler."""
