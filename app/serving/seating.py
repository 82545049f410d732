"""Who gets a page of their own next, and what the others are shown meanwhile.

A visit starts with an empty session, which costs almost nothing. Building its page holds the event
loop, so pages are built one by one, in short steps. Until its turn a browser is given the opening
of an earlier visit to the same link, and what it sends is kept. Its own page then takes over.
"""

import asyncio
import contextlib
import hashlib
import logging
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from enum import IntEnum
from typing import Any, Protocol

from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from bokeh.server.session import ServerSession
from cachetools import TTLCache
from panel.io.state import set_curdoc

from app.jobs.workers import shared_pool
from app.patches import numbering
from app.serving.openings import Opening
from app.views.preview import preview
from physics.sweeps.failures import explain

_log = logging.getLogger(__name__)

Link = tuple[tuple[str, str], ...]

# A request takes several turns of the event loop to answer, however long each turn lasts.
TURNS = 8
PAUSE = 0.002
# A browser asks for the scripts as soon as it has the HTML, and a build would hold them up.
SCRIPT_SECONDS = 0.15
# For this long a visitor without a socket is taken to be loading them.
LOADING_SECONDS = 10.0
# A gas that takes longer is left to the page, which can say that it is working. A crowd waits
# longer, since each of its pages would solve the gas again.
PREVIEW_SECONDS, PREVIEW_SECONDS_PER_SEAT, LONGEST_PREVIEW = 2.5, 0.5, 60.0
LONGEST_FIRST_DRAWING = 1.0
POLL_INTERVAL, IDLE_INTERVAL = 0.03, 10.0
KEPT_LINKS, KEPT_SECONDS = 32, 600


class Need(IntEnum):
    """The most pressing comes first."""

    SOMETHING_TO_SHOW = 0
    AN_ANSWER = 1
    NOTHING_YET = 2


class Browser(Protocol):
    """The other end of a socket, while it waits for its own page."""

    @property
    def awaits_opening(self) -> bool:
        """Whether it has asked for its document, and has had none."""

    def show(self, opening: Opening, seat: "Seat") -> None:
        """Answer with this."""

    def take_over(self, seat: "Seat") -> None:
        """Connect it to its page, which is built."""

    def give_up(self) -> None:
        """Disconnect it, since there will be no page."""


class Seat:
    """One visit, from its first request until its page is connected."""

    def __init__(self, document: Document) -> None:
        context: Any = document.session_context
        self.document, self.context = document, context
        self.query = {
            key: values[-1].decode(errors="replace")
            for key, values in context.request.arguments.items()
            if not key.startswith("bokeh-")
        }
        self.link: Link = tuple(self.query.items())
        self.prefix = prefix_of(context.id)
        self.need = Need.NOTHING_YET
        self.browser: Browser | None = None
        self.is_taken = self.system_is_dark = False
        self.preview: asyncio.Task[str]
        self.visit: Any = None
        self.built = asyncio.Event()
        self.waits_since = time.monotonic()
        self._counts: Counter[str] = Counter()

    @property
    def session(self) -> ServerSession:
        session: ServerSession = self.context.session
        return session

    @property
    def view(self) -> tuple[Link, bool]:
        """All that the opening depends on."""
        return self.link, self.system_is_dark

    async def build(self, step: Callable[[], object]) -> Any:
        def run() -> object:
            with (
                patch_curdoc(self.document),
                set_curdoc(self.document),
                numbering(self.prefix, self._counts),
            ):
                return step()

        return await self.context.session.with_document_locked(run)


def prefix_of(session_id: str) -> str:
    """Return the start of the names of a session's models."""
    return "v" + hashlib.sha256(session_id.encode()).hexdigest()[:10]


class Seating:
    """`open_visit(query, system_is_dark)` gives a Visit, and `on_error` hears of its failure."""

    def __init__(self, open_visit: Callable[..., Any], on_error: Callable[[Exception], None]):
        self.seats: dict[str, Seat] = {}
        self._openings: TTLCache[tuple[Link, bool], Opening] = TTLCache(KEPT_LINKS, KEPT_SECONDS)
        self._previews: TTLCache[Link, asyncio.Task[str]] = TTLCache(KEPT_LINKS, KEPT_SECONDS)
        self._open_visit, self._on_error = open_visit, on_error
        self._changed = asyncio.Event()
        self._last_arrival = 0.0

    def admit(self, document: Document) -> None:
        """Take the document of a new session, and leave it empty for now."""
        seat = self.seats[document.session_context.id] = Seat(document)  # type: ignore[union-attr]
        # Bokeh has one lifetime for a page that has closed and for one that is still loading.
        document.on_event("document_ready", lambda _: seat.session.request_expiration())
        seat.preview, self._last_arrival = self._preview(seat), time.monotonic()
        self._changed.set()

    def _preview(self, seat: Seat) -> "asyncio.Task[str]":
        """Return the work on the preview, which all visitors of a link share."""
        task = self._previews.get(seat.link)
        if task is None or (task.done() and not outcome_of(task)):
            task = self._previews[seat.link] = asyncio.create_task(_preview_or_nothing(seat.query))
        return task

    def press(self, seat: Seat, need: Need) -> None:
        """Move a seat forward in the queue."""
        seat.need = min(seat.need, need)
        self._changed.set()

    def keep(self, seat: Seat, opening: Opening) -> None:
        """Offer a seat's opening to all who wait for the same, and to those who will come."""
        if not seat.visit.state.is_busy:
            self._openings[seat.view] = opening

    async def serve(self) -> None:
        """Keep building pages until cancelled."""
        while True:
            for name in [name for name, seat in self.seats.items() if seat.context.destroyed]:
                self.seats.pop(name).built.set()
            ready = [(seat, step) for seat in self.seats.values() if (step := self._next(seat))]
            if not ready:
                await self._rest()
                continue
            seat, step = min(ready, key=lambda one: (one[1] != self._share, one[0].need))
            start = time.monotonic()
            try:
                await step(seat)
            except Exception as error:
                self._fail(seat, error)
            if seat.need != Need.SOMETHING_TO_SHOW and step != self._share:
                await self._let_others_load(seat, time.monotonic() - start)
            for _ in range(TURNS):
                await asyncio.sleep(PAUSE)

    async def _let_others_load(self, seat: Seat, step_seconds: float) -> None:
        """Their scripts take many turns of the event loop, and a first plot goes before a move."""
        now = time.monotonic()
        if any(
            other is not seat
            and (other.browser, other.visit) == (None, None)
            and now < other.waits_since + LOADING_SECONDS
            for other in self.seats.values()
        ):
            await asyncio.sleep(2 * step_seconds)

    async def _rest(self) -> None:
        """A page that is built waits only for its browser, which says when it comes."""
        is_waiting = any(seat.browser or not seat.built.is_set() for seat in self.seats.values())
        self._changed.clear()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(POLL_INTERVAL if is_waiting else IDLE_INTERVAL):
                await self._changed.wait()

    def _next(self, seat: Seat) -> Callable[[Seat], Awaitable[None]] | None:
        """The step that a seat is ready for."""
        waited = time.monotonic() - seat.waits_since
        if seat.session is None:
            return None
        if seat.built.is_set():
            # An opening that lacks its plots would be of no use to others.
            drawing = seat.visit.state.is_busy and waited < LONGEST_FIRST_DRAWING
            return None if seat.browser is None or drawing else self._connect
        if seat.visit is not None:
            return self._make_models
        if seat.browser and seat.browser.awaits_opening and seat.view in self._openings:
            return self._share
        if seat.need == Need.NOTHING_YET and self._has_better_to_do:
            return None
        patience = PREVIEW_SECONDS + PREVIEW_SECONDS_PER_SEAT * len(self.seats)
        # The bare address is the server's own first visit, made while the workers start.
        is_due = seat.preview.done() or waited > patience or not seat.link
        return self._make_views if is_due else None

    @property
    def _has_better_to_do(self) -> bool:
        is_arriving = time.monotonic() < self._last_arrival + SCRIPT_SECONDS
        return is_arriving or shared_pool().foreground.is_backed_up

    async def _share(self, seat: Seat) -> None:
        if seat.browser and (opening := self._openings.get(seat.view)):
            seat.browser.show(opening, seat)
            seat.need = Need.NOTHING_YET

    async def _make_views(self, seat: Seat) -> None:
        if seat.link:
            seat.preview.cancel()
        seat.visit = await seat.build(lambda: self._open_visit(seat.query, seat.system_is_dark))

    async def _make_models(self, seat: Seat) -> None:
        if seat.visit is not None:
            await seat.build(seat.visit.fill)
        seat.waits_since = time.monotonic()
        seat.built.set()

    async def _connect(self, seat: Seat) -> None:
        del self.seats[seat.context.id]
        if seat.browser is not None:
            seat.browser.take_over(seat)

    def _fail(self, seat: Seat, error: Exception) -> None:
        _log.error("A page could not be built", exc_info=error)
        self._on_error(error)
        self.seats.pop(seat.context.id, None)
        seat.built.set()
        seat.session.request_expiration()
        if seat.browser is not None:
            seat.browser.give_up()


def outcome_of(task: "asyncio.Task[str]") -> str:
    """Return a preview, or nothing if it is not there."""
    return task.result() if task.done() and not task.cancelled() else ""


async def _preview_or_nothing(query: dict[str, str]) -> str:
    """The page will say what is wrong with a gas."""
    try:
        return await asyncio.wait_for(preview(query), LONGEST_PREVIEW)
    except TimeoutError:
        pass
    except Exception as error:
        explain(error)  # which logs a bug
    return ""
