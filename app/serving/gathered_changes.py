"""On a crowded server, a page's changes are gathered and only the newest of each is applied.

Applying a slider's move costs the event loop ten times as much as reading it. A crowd whose every
move was applied would leave the server ever further behind.
"""

import asyncio
import json
from collections.abc import Awaitable, Callable, Hashable
from typing import Any

from cachetools import TTLCache
from tornado.websocket import WebSocketHandler

FREE_PAGES = 3
# About what a gas costs two cores. Any less, and a hand that stops finds a queue of stale moves.
SECONDS_PER_PAGE = 0.065
MOST_PAGES = 80
# A hand that has sent nothing for this long has stopped.
SHORTEST_REST = 0.13

# A message of Bokeh's: its header, metadata and content, then two frames for each buffer.
Frames = list[str | bytes]
Changes = dict[tuple[str, str], Any]


def gathering(
    handler: type[WebSocketHandler], on_crowd: Callable[[], None]
) -> type[WebSocketHandler]:
    """`handler`, with changes held until the hand rests. The wait grows with the crowd."""
    in_motion: TTLCache[Hashable, None] = TTLCache(maxsize=MOST_PAGES, ttl=2.0)
    turn = asyncio.Lock()

    class Gathering(handler):  # type: ignore[valid-type, misc]
        def __init__(self, *args: Any, **options: Any) -> None:
            super().__init__(*args, **options)
            self._arriving: Frames = []
            self._envelope: Frames = []
            self._held: Changes = {}
            self._last_change = 0.0
            self._waiting: asyncio.Task[None] | None = None

        def on_message(self, frame: str | bytes) -> Awaitable[None] | None:
            """Tornado reads on at once unless this returns an awaitable, so no backlog forms."""
            self._arriving.append(frame)
            if len(self._arriving) < _length(self._arriving[0]):
                return None
            frames, self._arriving = self._arriving, []
            if changes := _plain_changes(frames):
                in_motion[id(self)] = None
                if (crowd := len(in_motion) - FREE_PAGES) > 0:
                    on_crowd()
                    self._hold(frames[:2], changes, SECONDS_PER_PAGE * crowd)
                    return None
            # Whatever follows a change, such as a click, must find it applied.
            return self._pass_on(self._take_held() + frames)

        def on_close(self) -> None:
            self._take_held()
            super().on_close()

        def _hold(self, envelope: Frames, changes: Changes, longest: float) -> None:
            self._envelope, self._last_change = envelope, asyncio.get_running_loop().time()
            self._held |= changes
            if self._waiting is None:
                self._waiting = asyncio.create_task(self._apply_within(longest))

        async def _apply_within(self, longest: float) -> None:
            now, rest = asyncio.get_running_loop().time, max(SHORTEST_REST, longest / 8)
            deadline = now() + longest
            while (remaining := min(deadline, self._last_change + rest) - now()) > 0:
                await asyncio.sleep(remaining)
            # Pages that are due together take a turn of the event loop each, to keep turns short.
            async with turn:
                await asyncio.sleep(0)
            self._waiting = None
            await self._pass_on(self._take_held())

        def _take_held(self) -> Frames:
            if self._waiting is not None:
                self._waiting.cancel()
            events, self._held, self._waiting = list(self._held.values()), {}, None
            return [*self._envelope, json.dumps({"events": events})] if events else []

        async def _pass_on(self, frames: Frames) -> None:
            for frame in frames:
                await super().on_message(frame)

    return Gathering


def _length(header: str | bytes) -> int:
    """What is malformed goes on at once, for Bokeh to refuse."""
    try:
        return 3 + 2 * int(json.loads(header).get("num_buffers", 0))
    except (AttributeError, TypeError, ValueError):
        return 1


def _plain_changes(frames: Frames) -> Changes:
    """Nothing unless the message only sets numbers and texts: more could bring new models."""
    try:
        header, _, content = map(json.loads, frames)
        events = content["events"] if header["msgtype"] == "PATCH-DOC" else []
        if all(
            e["kind"] == "ModelChanged" and not isinstance(e["new"], dict | list) for e in events
        ):
            return {(event["model"]["id"], event["attr"]): event for event in events}
    except (KeyError, TypeError, ValueError):
        pass
    return {}
