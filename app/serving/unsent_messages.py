"""Mends a race in Panel 1.9 that leaves a page's last update unsent on a busy server.

Panel queues a document's messages while its socket is busy, and marks the document as blocked.
The task that sends one batch clears the mark when it is done. If another batch was queued in the
meantime, that batch's task finds no mark and sends nothing, so the page stays on an older plot.
"""

from collections.abc import Awaitable, Callable

from bokeh.document import Document
from panel.io import document as panel_io

_send_if_marked: Callable[[Document], Awaitable[None]] = panel_io._dispatch_msgs


async def _send_queued(document: Document) -> None:
    if panel_io._WRITE_MSGS.get(document):
        panel_io._WRITE_BLOCK[document] = True
    await _send_if_marked(document)


def send_every_queued_message() -> None:
    panel_io._dispatch_msgs = _send_queued
