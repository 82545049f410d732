"""Keeps Python's full garbage collections short, however many pages are open.

A collection holds the event loop for about 10 ms for each page that it looks through. So a crowd's
pages are frozen out of its sight, and looked at again only once half of them have closed.
"""

import asyncio
import gc
from collections.abc import Mapping

from bokeh.document import Document
from bokeh.model import Model
from bokeh.server.server import BaseServer

MOST_UNFROZEN_PAGES = 6
INTERVAL = 2.0


def freeze_survivors() -> None:
    gc.collect()
    gc.freeze()


class FrozenPages:
    def __init__(self) -> None:
        self._frozen: dict[str, list[Model]] = {}
        self._closed = 0

    async def watch(self, server: BaseServer) -> None:
        """Keep following the sessions until cancelled."""
        while True:
            await asyncio.sleep(INTERVAL)
            await self.follow({session.id: session.document for session in server.get_sessions()})

    async def follow(self, pages: Mapping[str, Document]) -> None:
        """Take the pages that are open now."""
        if leaving := self._frozen.keys() - pages.keys():
            for name in leaving:
                _take_apart(self._frozen.pop(name))
                self._closed += 1
                await asyncio.sleep(0)
        elif self._closed > len(pages):
            gc.unfreeze()
            self._closed = 0
            self._freeze(pages)
        elif len(pages) - len(self._frozen) > MOST_UNFROZEN_PAGES:
            self._freeze(pages)

    def _freeze(self, pages: Mapping[str, Document]) -> None:
        freeze_survivors()
        self._frozen = {name: list(document.models) for name, document in pages.items()}


def _take_apart(models: list[Model]) -> None:
    """Models refer to themselves, and are most of a page. Emptied, they need no collection."""
    for model in models:
        vars(model).clear()
