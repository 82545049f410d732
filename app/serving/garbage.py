"""Keeps Python's full garbage collections short, however many pages are open.

A collection holds the event loop for about 10 ms for each page that it looks through. So it waits
until a crowd has left, and each closed page is taken apart without one.
"""

import asyncio
import gc
import time

from bokeh.document import Document
from bokeh.model import Model
from panel.viewable import Viewable

MOST_PAGES_IN_A_COLLECTION = 12
INTERVAL = 2.0
# Open pages leave garbage too. A crowd that never leaves is halted this seldom.
QUIET_SECONDS, CROWDED_SECONDS = 60.0, 1800.0
_YOUNG_OBJECTS, _NEVER = 10_000, 2**30


def freeze_survivors() -> None:
    """What is loaded by now stays, so collections need not look through it."""
    gc.collect()
    gc.freeze()


class Collector:
    def __init__(self) -> None:
        self._open: dict[Document, tuple[Viewable, list[Model]]] = {}
        self._leaving: list[tuple[Viewable, list[Model]]] = []
        self._closed = 0
        self._last = time.monotonic()

    def follow(self, document: Document, page: Viewable) -> None:
        """Take `page` apart once the session of its document has ended."""
        self._open[document] = page, []

    async def watch(self) -> None:
        """Keep tidying until cancelled."""
        gc.set_threshold(_YOUNG_OBJECTS, 10, _NEVER)
        gc.enable()
        while True:
            await asyncio.sleep(INTERVAL)
            await self.tidy()

    async def tidy(self) -> None:
        """A page that has just closed is left until the next time, for its last callbacks."""
        while self._leaving:
            _take_apart(*self._leaving.pop())
            self._closed += 1
            await asyncio.sleep(0)
        self._sort_pages()
        waited = time.monotonic() - self._last
        # In a steady stream of visits some page is always leaving, and each leaves half a megabyte.
        is_due = not self._leaving or self._closed >= MOST_PAGES_IN_A_COLLECTION
        is_quiet = is_due and len(self._open) + len(self._leaving) <= MOST_PAGES_IN_A_COLLECTION
        if waited > CROWDED_SECONDS or (is_quiet and (self._closed or waited > QUIET_SECONDS)):
            gc.collect()
            self._closed, self._last = 0, time.monotonic()

    def _sort_pages(self) -> None:
        for document, (_, models) in list(self._open.items()):
            if document.session_context is None:
                self._leaving.append(self._open.pop(document))
            else:
                models[:] = document.models


def _take_apart(page: Viewable, models: list[Model]) -> None:
    """These refer to themselves, and are most of a page. Emptied, they need no collection."""
    for part in (*page.select(), *models):
        vars(part).clear()
