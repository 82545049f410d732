"""An update that is queued while the previous one is being written still gets sent."""

import asyncio
from types import SimpleNamespace

from bokeh.document import Document
from panel.io import document as panel_io

from app.serving.unsent_messages import send_every_queued_message


class Connection:
    _socket = object()
    protocol = SimpleNamespace(create=lambda _, events: events[0])


def test_the_last_update_is_sent(monkeypatch):
    monkeypatch.setattr(panel_io, "_dispatch_msgs", panel_io._dispatch_msgs)  # restored afterwards
    send_every_queued_message()
    document, connection, sent = Document(), Connection(), []

    async def scenario():
        written = asyncio.Future()
        send = {object: lambda _, msg: sent.append(msg) or [written]}
        monkeypatch.setattr(panel_io, "extra_socket_handlers", send)
        panel_io.schedule_write_events(document, [connection], ["first"])
        await asyncio.sleep(0)
        written.set_result(None)
        panel_io.schedule_write_events(document, [connection], ["last"])
        await asyncio.gather(*(asyncio.all_tasks() - {asyncio.current_task()}))

    asyncio.run(scenario())
    assert sent == ["first", "last"]
