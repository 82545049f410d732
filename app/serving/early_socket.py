"""A socket until its page is built: it shows an opening, and keeps what the browser sends."""

import asyncio
import json
from collections import deque
from collections.abc import Awaitable
from typing import Any

from bokeh.core.json_encoder import serialize_json
from bokeh.protocol.message import Message
from tornado.websocket import WebSocketHandler

from app.serving.openings import Opening
from app.serving.seating import Need, Seat, Seating

# Past this a browser's messages are left unread until its page is built.
MOST_KEPT_BYTES = 200_000
# Panel applies a change a few turns of the event loop after it comes, and the next must follow it.
REPLAY_PAUSE = 0.001


def waiting_for_its_page(
    handler: type[WebSocketHandler], seating: Seating
) -> type[WebSocketHandler]:
    """`handler`, which hears nothing before `seating` has built the page."""

    class Waiting(handler):  # type: ignore[valid-type, misc]
        def __init__(self, *args: Any, **options: Any) -> None:
            super().__init__(*args, **options)
            self._seat: Seat | None = None
            self._kept: deque[str | bytes] = deque()
            self._kept_bytes = 0
            self._request = ""
            self._shown: Opening | None = None
            self._is_drawn = self._is_told = False
            self._live = asyncio.Event()

        async def send_message(self, message: Message[Any]) -> None:
            """The first is Bokeh's greeting, once the visitor may use the session."""
            if message.msgtype == "ACK":
                self._sit_down(self.connection.session)
            await super().send_message(message)

        def _sit_down(self, session: Any) -> None:
            if (seat := seating.seats.get(session.id)) is None:
                self._live.set()
                return
            if seat.is_taken:
                self.close()
                return
            self._seat, seat.is_taken = seat, True
            if seat.visit is None:
                seat.system_is_dark = "bokeh-dark" in self.request.arguments
            # The build must send nothing, and the session must outlast it.
            session.unsubscribe(self.connection)
            session.block_expiration()

        def on_message(self, frame: str | bytes) -> Awaitable[None] | None:
            if self._live.is_set() or self._seat is None:
                return super().on_message(frame)  # type: ignore[no-any-return]
            self._kept.append(frame)
            self._kept_bytes += len(frame)
            if self._seat.browser is None and len(self._kept) == 3:
                self._greet(self._seat)
            elif not self._is_drawn:
                self._is_drawn = isinstance(frame, str) and '"document_ready"' in frame
            elif self._shown and not self._is_told:
                # Once it has drawn the page, a browser is silent until its visitor acts.
                seating.press(self._seat, Need.AN_ANSWER)
                self._tell(waits=True)
            if self._kept_bytes > MOST_KEPT_BYTES:
                return asyncio.ensure_future(self._live.wait())  # type: ignore[arg-type]
            return None

        def _greet(self, seat: Seat) -> None:
            """Take the first message, which from a browser asks for the document."""
            seat.browser = self
            header = _parsed(self._kept[0])
            if header.get("msgtype") == "PULL-DOC-REQ":
                self._request = str(header.get("msgid"))
                self._kept.clear()
            seating.press(seat, Need.SOMETHING_TO_SHOW)

        @property
        def awaits_opening(self) -> bool:
            return bool(self._request) and self._shown is None

        def show(self, opening: Opening, seat: Seat) -> None:
            self._shown = opening
            self._send("PULL-DOC-REPLY", opening.text(seat.prefix), reqid=self._request)

        def take_over(self, seat: Seat) -> None:
            if self._request:
                own = Opening(seat.document, seat.prefix)
                if self._shown is None:
                    self.show(own, seat)
                elif (patch := self._shown.changes(own, seat.document, seat.prefix))["events"]:
                    self._send("PATCH-DOC", serialize_json(patch))
                seating.keep(seat, own)
            seat.session.subscribe(self.connection)
            self._replaying = asyncio.create_task(self._replay())

        async def _replay(self) -> None:
            while self._kept and self._seat:
                if (handling := super().on_message(self._kept.popleft())) is not None:
                    await handling
                    await asyncio.sleep(REPLAY_PAUSE)
            if self._is_told:
                self._tell(waits=False)
            self._stand_up()

        def give_up(self) -> None:
            self.close()

        def _tell(self, *, waits: bool) -> None:
            """Until it is answered, a change stands beside plots of other settings."""
            self._is_told = True
            event = {"kind": "MessageSent", "msg_type": "waiting", "msg_data": waits}
            self._send("PATCH-DOC", json.dumps({"events": [event]}))

        def _send(self, kind: str, content: str, **header: str) -> None:
            if self.ws_connection is not None and not self.ws_connection.is_closing():
                header |= {"msgid": kind, "msgtype": kind}
                for frame in (json.dumps(header), "{}", content):
                    WebSocketHandler.write_message(self, frame)

        def _stand_up(self) -> None:
            if (seat := self._seat) is not None:
                seat.session.unblock_expiration()
                self._seat = self._shown = seat.browser = None
                seat.is_taken = False
            self._live.set()

        def on_close(self) -> None:
            if self._seat and self._is_drawn:
                self._seat.session.request_expiration()
            self._stand_up()
            # A ping to a closing page ends its connection, and Bokeh fails to end it again.
            try:
                _ = self.connection and self.connection.session
            except AssertionError:
                return
            super().on_close()

    return Waiting


def _parsed(frame: str | bytes) -> dict[str, Any]:
    """What is malformed is kept too, for Bokeh to refuse."""
    try:
        return dict(json.loads(frame))
    except (TypeError, ValueError):
        return {}
