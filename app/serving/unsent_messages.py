"""Mends a race in Panel 1.9 that leaves a page's last update unsent on a busy server.

Panel queues a document's messages while its socket is busy, and marks the document as blocked.
The task that sends one batch clears the mark when it is done. If another batch was queued in the
meantime, that batch's task finds no mark and sends nothing, so the page stays on an older plot.
"""

import logging
from collections.abc import Awaitable, Callable

import panel
from bokeh.document import Document
from panel.io import document as panel_io

_log = logging.getLogger(__name__)


def send_every_queued_message() -> None:
    """It takes three private names of Panel. Without them the server warns and runs unmended."""
    try:
        send_if_marked: Callable[..., Awaitable[None]] = panel_io._dispatch_msgs
        queued, blocked = panel_io._WRITE_MSGS, panel_io._WRITE_BLOCK
    except AttributeError as error:
        _log.warning(
            "Under load a page may miss its last update with Panel %s: %s", panel.__version__, error
        )
        return

    async def send_queued(document: Document, *args: object, **options: object) -> None:
        if queued.get(document):
            blocked[document] = True
        await send_if_marked(document, *args, **options)

    panel_io._dispatch_msgs = send_queued  # type: ignore[assignment]
