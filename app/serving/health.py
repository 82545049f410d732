"""/health: whether a visitor who came now would get a page and a spectrum."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from tornado.httpclient import AsyncHTTPClient
from tornado.web import RequestHandler

import physics
from app import __version__
from app.jobs.workers import Pool, Visitor, solve_gas

_log = logging.getLogger(__name__)

CHECK_INTERVAL = 30.0
RETRY_INTERVAL = 3.0
CHECK_TIMEOUT = 120.0
PROBE_GAS = physics.Gas(r_d=0.05, width=0.2, temperature=0.1)


class Health:
    """The outcome of the latest checks. They run on their own, so that asking costs nothing.

    Every visit tests the page, so it is fetched only at the start and after a failure.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.problems = {"page": "not checked yet", "solver": "not checked yet"}
        self.checked = asyncio.Event()
        self._failed = asyncio.Event()

    def report(self, part: str, error: BaseException) -> None:
        # Anyone may read /health, so it gives the kind of error and leaves the rest to the log.
        self.problems[part] = type(error).__name__
        self._failed.set()

    async def watch(self, page_url: str, headers: Callable[[], dict[str, str]]) -> None:
        """Keep checking until cancelled."""
        visitor = Visitor(self.pool)
        while True:
            if "page" in self.problems:
                await self._check("page", self._load_page(page_url, headers()))
            await self._check("solver", visitor.run(solve_gas, PROBE_GAS))
            self.checked.set()
            await self._rest()

    async def _check(self, part: str, attempt: Awaitable[object]) -> None:
        try:
            await asyncio.wait_for(attempt, CHECK_TIMEOUT)
        except Exception as error:
            _log.error("The health check of the %s failed", part, exc_info=error)
            self.report(part, error)
        else:
            self.problems.pop(part, None)

    async def _load_page(self, url: str, headers: dict[str, str]) -> None:
        self._failed.clear()
        await AsyncHTTPClient().fetch(
            url, headers=headers, follow_redirects=False, request_timeout=CHECK_TIMEOUT
        )
        # Panel answers 200 even when the page raises, so the status alone proves nothing.
        if self._failed.is_set():
            raise RuntimeError("the page could not be built")

    async def _rest(self) -> None:
        self._failed.clear()
        await asyncio.sleep(RETRY_INTERVAL)
        if not self.problems:
            failure = asyncio.ensure_future(self._failed.wait())
            try:
                await asyncio.wait([failure], timeout=CHECK_INTERVAL - RETRY_INTERVAL)
            finally:
                failure.cancel()


class HealthHandler(RequestHandler):
    def initialize(self, health: Health) -> None:
        self._health = health

    def get(self) -> None:
        problems, pool = self._health.problems, self._health.pool
        self.set_status(503 if problems else 200)
        self.set_header("Cache-Control", "no-store")
        self.write(
            {
                "status": "failing" if problems else "ok",
                "problems": problems,
                "version": __version__,
                "jobs": pool.foreground.load + pool.background.load,
                "cache_bytes": pool.cache.nbytes,
            }
        )

    head = get
