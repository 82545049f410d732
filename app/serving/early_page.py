"""Answers a request for the page at once, with its preview, and leaves the build to `Seating`."""

import asyncio
from typing import Any

from bokeh.server.views.session_handler import SessionHandler
from tornado.web import authenticated

from app.serving.seating import Need, Seating, outcome_of, prefix_of
from app.views.preview import framed
from app.views.template import PREVIEW_MARK

# The scripts cannot load before the HTML is sent.
LONGEST_WAIT = 1.0


def built_first(handler: type[SessionHandler], seating: Seating) -> type[SessionHandler]:
    """`handler`, which finds a whole page in its session, as Panel expects."""

    class BuiltFirst(handler):  # type: ignore[valid-type, misc]
        needs_page = True

        async def get_session(self) -> Any:
            self.session = await super().get_session()
            if self.session and (seat := seating.seats.get(self.session.id)) and self.needs_page:
                seating.press(seat, Need.SOMETHING_TO_SHOW)
                await seat.built.wait()
            return self.session

    return BuiltFirst


def answering_early(
    handler: type[SessionHandler], seating: Seating, own_headers: dict[str, str]
) -> type[SessionHandler]:
    """`handler`, whose HTML is the same for all but for the session's token and prefix.

    Panel writes it for the server's own visits, which have `own_headers`, and others get a copy.
    """
    original: tuple[str, str, str] | None = None

    class AnsweringEarly(built_first(handler, seating)):  # type: ignore[misc]
        @property
        def _is_own(self) -> bool:
            return all(self.request.headers.get(key) == text for key, text in own_headers.items())

        @authenticated
        async def get(self, *args: Any, **options: Any) -> None:
            if original is None or self._is_own:
                await super().get(*args, **options)
                return
            self.needs_page = False
            session, query, content = await self.get_session(), {}, ""
            if seat := seating.seats.get(session.id):
                await asyncio.wait([seat.preview], timeout=LONGEST_WAIT)
                query, content = seat.query, outcome_of(seat.preview)
            html, token, prefix = original
            html = html.replace(token, session.token).replace(prefix, prefix_of(session.id))
            self.set_header("Cache-Control", "no-store")
            self.set_header("Content-Type", "text/html")
            self.write(html.replace(PREVIEW_MARK, framed(query, content)))

        def write(self, html: Any) -> None:
            nonlocal original
            if self._is_own and isinstance(html, str) and PREVIEW_MARK in html:
                original = html, self.session.token, prefix_of(self.session.id)
            super().write(html)

    return AnsweringEarly
