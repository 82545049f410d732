"""Builds the pages of visitors who arrive together one by one, with a pause after each.

Building a page holds the event loop. Back to back, twenty would silence it for seconds.
"""

import asyncio

from bokeh.application.application import SessionContext
from bokeh.application.handlers.handler import Handler
from bokeh.document import Document

# A request takes several turns of the event loop to answer, however long each turn lasts.
TURNS = 8
PAUSE = 0.002


async def answer_requests() -> None:
    for _ in range(TURNS):
        await asyncio.sleep(PAUSE)


class OneAtATime(Handler):
    def __init__(self) -> None:
        super().__init__()
        self._turn = asyncio.Lock()

    async def on_session_created(self, session_context: SessionContext) -> None:
        """Bokeh builds the page as soon as this returns, so the pause comes after the build."""
        await self._turn.acquire()
        self._pause = asyncio.create_task(self._release_after_pause())

    async def _release_after_pause(self) -> None:
        await answer_requests()  # after the build
        await answer_requests()  # after its HTML is written
        self._turn.release()

    def modify_document(self, doc: Document) -> None:
        """The page comes from another handler."""
