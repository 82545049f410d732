"""Lets only a few requests through in each turn of the event loop.

Tornado would answer a whole crowd in one turn, and /health would have to wait for all of them.
"""

import asyncio

from tornado.web import RequestHandler

REQUESTS_PER_TURN = 3


def paced(handler: type[RequestHandler]) -> type[RequestHandler]:
    """`handler`, whose requests queue for their turn."""
    places = asyncio.Semaphore(REQUESTS_PER_TURN)

    class Paced(handler):  # type: ignore[valid-type, misc]
        async def prepare(self) -> None:
            async with places:
                await asyncio.sleep(0)
            if (preparing := super().prepare()) is not None:
                await preparing

    return Paced
