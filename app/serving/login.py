"""Panel's password login, with a form that loads nothing from outside."""

import secrets
from typing import Any

from tornado.web import create_signed_value

from app import asset_path
from app.settings import Settings


class Login:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._secret = settings.cookie_secret or secrets.token_urlsafe(32)

    def server_options(self) -> dict[str, Any]:
        """Arguments for Panel's `get_server`."""
        if not self._settings.password:
            return {}
        return {
            "basic_auth": self._settings.password,
            "cookie_secret": self._secret,
            "root_path": f"{self._settings.prefix}/",
            "cookie_path": f"{self._settings.prefix}/",
            "logout_template": str(asset_path("login.html")),
            "login_template": str(asset_path("login.html")),
        }

    def own_headers(self) -> dict[str, str]:
        """Headers with which the server may fetch its own page."""
        return {"Cookie": "user=" + create_signed_value(self._secret, "user", "health").decode()}
