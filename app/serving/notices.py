"""A plain page that asks a visitor to come back shortly. It loads nothing else."""

from html import escape

from tornado.web import RequestHandler

from app import asset_path

_PAGE = asset_path("notice.html").read_text(encoding="utf-8")


def send_notice(handler: RequestHandler, status: int, text: str, *, retry_after: int) -> None:
    """A page that was fetched with GET asks again by itself, and so keeps its link."""
    handler.set_status(status)
    handler.set_header("Cache-Control", "no-store")
    handler.set_header("Retry-After", retry_after)
    if handler.request.method == "GET":
        handler.set_header("Refresh", retry_after)
    handler.finish(_PAGE.replace("{{ text }}", escape(text)))
