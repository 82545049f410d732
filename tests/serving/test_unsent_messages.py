"""An update that is queued while the previous one is being written still gets sent."""

import asyncio
import runpy
from types import SimpleNamespace

import pytest
from bokeh.document import Document
from panel.io import document as panel_io
from tornado.websocket import WebSocketClosedError

from app.serving import unsent_messages
from app.serving.closed_pages import ignore_writes_to_closed_pages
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


@pytest.mark.parametrize("name", ["_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK"])
def test_a_private_name_that_has_gone_costs_a_warning(name, monkeypatch, caplog):
    monkeypatch.delattr(panel_io, name)
    runpy.run_path(unsent_messages.__file__)["send_every_queued_message"]()
    (record,) = caplog.records
    assert (record.levelname, name in record.getMessage()) == ("WARNING", True)


def test_only_a_write_to_a_closed_page_goes_unlogged(caplog):
    async def fail_twice():
        loop = asyncio.get_running_loop()
        for error in (WebSocketClosedError(), KeyError()):
            ignore_writes_to_closed_pages(loop, {"message": repr(error), "exception": error})

    asyncio.run(fail_twice())
    assert caplog.messages == ["KeyError()"]
