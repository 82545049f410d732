"""The web server: one page for each visit, /health, and a clean stop."""

import asyncio
import errno
import logging
import re
import signal
import threading
import webbrowser
from collections.abc import Callable
from typing import Any

from bokeh.io import curdoc
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.views.doc_handler import DocHandler
from bokeh.server.views.session_handler import SessionHandler
from bokeh.server.views.ws import WSHandler
from bokeh.settings import settings as bokeh_settings
from panel.io.application import build_applications
from panel.io.server import get_server
from panel.viewable import Viewable
from threadpoolctl import threadpool_limits
from tornado.web import RedirectHandler, StaticFileHandler

from app.jobs.workers import shared_pool
from app.serving.closed_pages import (
    INTERVAL,
    LOADING_TIME,
    Departures,
    allow_closing_after_a_failed_ping,
    ignore_writes_to_closed_pages,
)
from app.serving.compression import compressing
from app.serving.garbage import FrozenPages, freeze_survivors
from app.serving.gathered_changes import gathering
from app.serving.head_start import starting_early
from app.serving.health import Health, HealthHandler
from app.serving.login import Login
from app.serving.model_defaults import remember_defaults
from app.serving.page_queue import OneAtATime
from app.serving.unsent_messages import send_every_queued_message
from app.serving.visitor_limit import VisitorLimit
from app.settings import Settings
from app.views.template import END_OF_START

_log = logging.getLogger(__name__)

TITLE = "Polar excitons"


def serve(settings: Settings, *, open_browser: bool) -> None:
    """Serve until SIGINT or SIGTERM."""
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    pool = shared_pool(settings)
    try:
        asyncio.run(_serve(settings, open_browser))
    finally:
        pool.close()


async def _serve(settings: Settings, open_browser: bool) -> None:
    from app.views.page import create_page

    health, login, departures = Health(shared_pool()), Login(settings), Departures()
    application = _application(create_page, health, departures)
    server = _listen(settings, application, health, login)
    visitors = VisitorLimit(settings.visitors)
    _extend_routes(server, settings.prefix, visitors)
    stop = _stop_on_signals()
    health.pool.warm()
    threadpool_limits(1)
    # It walks every page once more, for mistakes that are the same in all of them.
    bokeh_settings.perform_document_validation.set_value(False)
    remember_defaults()
    send_every_queued_message()
    allow_closing_after_a_failed_ping()
    asyncio.get_running_loop().set_exception_handler(ignore_writes_to_closed_pages)
    server.start()
    url = f"http://{settings.host}:{server.port}{settings.prefix}/"
    chores = [
        asyncio.create_task(health.watch(url, lambda: login.own_headers() | visitors.own_headers)),
        asyncio.create_task(departures.watch(server)),
        asyncio.create_task(FrozenPages().watch(server)),
        asyncio.create_task(_announce(url, health, open_browser)),
    ]
    await stop.wait()
    for chore in chores:
        chore.cancel()
    server.unlisten()


def _application(
    create_page: Callable[[], Viewable], health: Health, departures: Departures
) -> Any:
    # Panel swallows a page's errors, so it is rendered here, where they can be seen.
    def render() -> Any:
        departures.follow(curdoc())
        try:
            create_page().server_doc(curdoc(), title=TITLE, location=False)
        except Exception as error:
            health.report("page", error)
            raise

    application = build_applications(render)["/"]
    application.add(OneAtATime())
    return application


def _listen(settings: Settings, application: Any, health: Health, login: Login) -> BaseServer:
    try:
        return get_server(
            application,
            port=settings.port,
            address=settings.address,
            prefix=settings.prefix,
            # Tornado admits the page's own origin by itself; these are in addition.
            # Given none, Bokeh would add localhost, so it gets a name that can never exist.
            websocket_origin=list(settings.origins) or ["none.invalid"],
            extra_patterns=[("/health", HealthHandler, {"health": health}), *login.routes()],
            compress_response=True,
            websocket_compression_level=1,
            unused_session_lifetime_milliseconds=int(1000 * LOADING_TIME),
            check_unused_sessions_milliseconds=int(1000 * INTERVAL),
            use_xheaders=True,
            **login.server_options(),
        )
    except OSError as error:
        advice = "; choose another with --port" if error.errno == errno.EADDRINUSE else ""
        raise OSError(
            f"cannot listen on {settings.address}, port {settings.port}: {error.strerror}{advice}"
        ) from None


def _extend_routes(server: BaseServer, prefix: str, visitors: VisitorLimit) -> None:
    routes = getattr(server, "_tornado", None)  # Bokeh has no public way to its routes
    if routes is None:
        _log.warning("With this Bokeh, visitors are not limited and files are compressed slowly")
        return
    routes.resources = _without_webgl(routes.resources)
    for rule in routes.wildcard_router.rules:
        if issubclass(rule.target, StaticFileHandler):
            rule.target = compressing(rule.target)
        elif issubclass(rule.target, DocHandler):
            rule.target = visitors.limited(starting_early(rule.target, END_OF_START))
        elif issubclass(rule.target, SessionHandler):
            rule.target = visitors.limited(rule.target)
        elif issubclass(rule.target, WSHandler):
            rule.target = gathering(rule.target)
    if prefix:
        # The page's own addresses are relative, so they need the final slash.
        redirect = {"url": f"{prefix}/", "permanent": False}
        routes.add_handlers(".*", [(f"(?:/|{re.escape(prefix)})", RedirectHandler, redirect)])


def _without_webgl(resources: Callable[..., Resources]) -> Callable[..., Resources]:
    """Every plot is drawn on a canvas."""

    def fewer(*args: Any, **options: Any) -> Resources:
        found = resources(*args, **options)
        return found.clone(components=[name for name in found.components if name != "bokeh-gl"])

    return fewer


def _stop_on_signals() -> asyncio.Event:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    return stop


async def _announce(url: str, health: Health, open_browser: bool) -> None:
    await health.checked.wait()
    # What is loaded by now stays, so full collections need not stall the event loop over it.
    freeze_survivors()
    print(f"Serving the dashboard at {url} (Ctrl-C stops it)", flush=True)
    if open_browser:
        # A text-mode browser would not return.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
