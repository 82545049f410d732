"""Panel's password login, slowed after failures, whose form loads nothing from outside."""

import asyncio
import logging
import math
import secrets
import time
from typing import Any

from panel.auth import BasicLoginHandler
from tornado.httputil import HTTPServerRequest, RequestStartLine
from tornado.web import create_signed_value

from app import asset_path
from app.endpoint import variable
from app.passwords import read_passwords
from app.patches import unsupported
from app.serving.failed_logins import FailedLogins
from app.serving.notices import send_notice
from app.settings import Settings
from physics.advice import RefusalError

_log = logging.getLogger(__name__)

# An attempt that would have to wait longer is turned away unchecked.
LONGEST_WAIT_SECONDS = 5.0


class Login:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._secret = settings.cookie_secret or secrets.token_urlsafe(32)
        self._passwords = read_passwords(settings.password) if settings.password else ""
        self.failures = FailedLogins()

    def server_options(self) -> dict[str, Any]:
        """Arguments for Panel's `get_server`."""
        if not self._passwords:
            return {}
        return {
            "basic_auth": self._passwords,
            "cookie_secret": self._secret,
            "root_path": f"{self._settings.prefix}/",
            "cookie_path": f"{self._settings.prefix}/",
            "logout_template": str(asset_path("login.html")),
            "login_template": str(asset_path("login.html")),
        }

    def routes(self) -> list[tuple[Any, ...]]:
        return [("/login", _SlowedLoginHandler, {"login": self})] if self._passwords else []

    def check(self, routes: Any) -> None:
        """Refuse to serve if Panel has not put the login, with its delays, before the page."""
        if not self._passwords:
            return
        provider, path = routes.auth_provider, f"{self._settings.prefix}/login"
        if not (provider.get_user or provider.get_user_async):
            raise unsupported("ask for the password", "Panel has set up no login")
        request = HTTPServerRequest(start_line=RequestStartLine("POST", path, "HTTP/1.0"))
        rules = routes.wildcard_router.rules
        answering = [rule.target for rule in rules if rule.matcher.match(request) is not None]
        if answering[:1] != [_SlowedLoginHandler]:
            raise unsupported("slow down failed logins", f"another handler answers {path}")

    def own_headers(self) -> dict[str, str]:
        """Headers with which the server may fetch its own page."""
        return {"Cookie": "user=" + create_signed_value(self._secret, "user", "health").decode()}

    def reread_file(self) -> None:
        """Panel holds the same dictionary, so an edit to the file counts from the next login."""
        if not isinstance(self._passwords, dict):
            return
        try:
            accounts = read_passwords(self._settings.password)
        except RefusalError as error:
            _log.error("%s %s. The last good passwords hold.", variable("password"), error)
            return
        self._passwords.clear()
        self._passwords.update(accounts if isinstance(accounts, dict) else {})


class _SlowedLoginHandler(BasicLoginHandler):
    def initialize(self, login: Login) -> None:
        self._login, self._succeeded = login, False

    async def post(self) -> None:
        failures, address = self._login.failures, str(self.request.remote_ip)
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        # Attempts that wait together wake together, and the first to fail puts off the rest.
        while wait := failures.wait(address):
            if time.monotonic() + wait > deadline:
                text = f"Too many logins have failed. Go back and try again in {math.ceil(wait)} s."
                send_notice(self, 429, text, retry_after=math.ceil(wait))
                return
            await asyncio.sleep(wait)
        self._login.reread_file()
        try:
            super().post()  # type: ignore[no-untyped-call]
        finally:
            failures.record(address, succeeded=self._succeeded)

    def set_current_user(self, user: str) -> None:
        self._succeeded = True
        super().set_current_user(user)  # type: ignore[no-untyped-call]
