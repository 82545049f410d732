"""The web server: one page for each visit, /health, and a clean stop."""

import asyncio
import errno
import logging
import re
import signal
import threading
import webbrowser
from collections.abc import Callable
from functools import partial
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
from threadpoolctl import threadpool_limits
from tornado.web import RedirectHandler, StaticFileHandler
from tornado.websocket import WebSocketClosedError

from app.jobs.workers import shared_pool
from app.patches import apply_patches, routes_of, unsupported
from app.serving.compression import compressing
from app.serving.early_page import answering_early, built_first
from app.serving.early_socket import waiting_for_its_page
from app.serving.garbage import Collector, freeze_survivors
from app.serving.gathered_changes import gathering
from app.serving.health import Health, HealthHandler
from app.serving.login import Login
from app.serving.pacing import paced
from app.serving.seating import Seating
from app.serving.visitor_limit import VisitorLimit
from app.settings import Settings
from app.views import page

# A session whose page never connects ends after this long, and any other once its page has closed.
LOADING_SECONDS = 60.0
EXPIRY_INTERVAL = 0.5


def serve(settings: Settings, *, open_browser: bool) -> None:
    """Serve until SIGINT or SIGTERM."""
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    pool = shared_pool(settings)
    try:
        asyncio.run(_serve(settings, open_browser))
    finally:
        pool.close()


async def _serve(settings: Settings, open_browser: bool) -> None:
    apply_patches()
    health, login, collector = Health(shared_pool()), Login(settings), Collector()

    def open_visit(query: dict[str, str], system_is_dark: bool) -> page.Visit:
        visit = page.open_visit(query, system_is_dark)
        collector.follow(curdoc(), visit.page)
        return visit

    seating = Seating(open_visit, partial(health.report, "page"))
    server = _listen(settings, seating, health, login)
    visitors = VisitorLimit(settings.visitors)
    _extend_routes(routes_of(server), settings.prefix, visitors, seating)
    login.check(routes_of(server))
    stop = _stop_on_signals()
    health.pool.warm()
    threadpool_limits(1)
    # It walks every page once more, for mistakes that are the same in all of them.
    bokeh_settings.perform_document_validation.set_value(False)
    # Unless these are set, Bokeh searches the environment and its files for each model.
    bokeh_settings.simple_ids.set_value(True)
    bokeh_settings.serialize_include_defaults.set_value(False)
    # Panel often asks a model for what it lacks, and Bokeh would search for a similar name.
    bokeh_settings.perform_error_diagnostics.set_value(False)
    asyncio.get_running_loop().set_exception_handler(ignore_writes_to_closed_pages)
    server.start()
    url = f"http://{settings.host}:{server.port}{settings.prefix}/"
    chores = [
        asyncio.create_task(seating.serve()),
        asyncio.create_task(health.watch(url, lambda: login.own_headers() | visitors.own_headers)),
        asyncio.create_task(collector.watch()),
        asyncio.create_task(_announce(url, health, open_browser)),
    ]
    await stop.wait()
    for chore in chores:
        chore.cancel()
    server.unlisten()


def ignore_writes_to_closed_pages(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """The loop's exception handler. The last writes to a closing page are left unawaited."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def _listen(settings: Settings, seating: Seating, health: Health, login: Login) -> BaseServer:
    def admit() -> Any:
        seating.admit(curdoc())

    application: Any = build_applications(admit)["/"]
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
            unused_session_lifetime_milliseconds=int(1000 * LOADING_SECONDS),
            check_unused_sessions_milliseconds=int(1000 * EXPIRY_INTERVAL),
            use_xheaders=True,
            **login.server_options(),
        )
    except OSError as error:
        advice = "; choose another with --port" if error.errno == errno.EADDRINUSE else ""
        raise OSError(
            f"cannot listen on {settings.address}, port {settings.port}: {error.strerror}{advice}"
        ) from None


def _extend_routes(routes: Any, prefix: str, visitors: VisitorLimit, seating: Seating) -> None:
    rules = routes.wildcard_router.rules
    for needed in (DocHandler, WSHandler):
        if not any(issubclass(rule.target, needed) for rule in rules):
            raise unsupported("limit the visitors", f"no route has a {needed.__name__}")
    routes.resources = _without_webgl(routes.resources)
    routes.log_request = visitors.without_refusals(routes.log_request)
    for rule in rules:
        if issubclass(rule.target, StaticFileHandler):
            rule.target = compressing(rule.target)
        elif issubclass(rule.target, DocHandler):
            early = answering_early(rule.target, seating, visitors.own_headers)
            rule.target = visitors.limited(early)
        elif issubclass(rule.target, SessionHandler):
            rule.target = visitors.limited(built_first(rule.target, seating))
        elif issubclass(rule.target, WSHandler):
            gathered = gathering(rule.target, shared_pool().foreground.expect_a_crowd)
            rule.target = waiting_for_its_page(gathered, seating)
        else:
            continue
        rule.target = paced(rule.target)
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
    freeze_survivors()
    print(f"Serving the dashboard at {url} (Ctrl-C stops it)", flush=True)
    if open_browser:
        # A text-mode browser would not return.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
