"""A crowd's changes are gathered, and nothing else is delayed, dropped or put out of order."""

import asyncio
import json

import pytest

from app.serving.gathered_changes import FREE_PAGES, gathering

CLICK = {"kind": "MessageSent", "msg_type": "bokeh_event"}


class Socket:
    def __init__(self):
        self.frames = []

    async def on_message(self, frame):
        self.frames.append(frame)

    def on_close(self):
        pass

    @property
    def events(self):
        return [json.loads(content)["events"] for content in self.frames[2::3]]


def change(value, model="slider"):
    return {"kind": "ModelChanged", "model": {"id": model}, "attr": "value", "new": value}


def message(*events, **header):
    return [*map(json.dumps, ({"msgtype": "PATCH-DOC", **header}, {}, {"events": events}))]


async def send(socket, frames):
    for frame in frames:
        if (handling := socket.on_message(frame)) is not None:
            await handling


async def beside(others):
    """A page's socket, while `others` are moving sliders."""
    handler = gathering(Socket, lambda: None)
    socket, *crowd = (handler() for _ in range(others + 1))
    for other in crowd:
        await send(other, message(change(0)))
    return socket


async def all_applied():
    await asyncio.wait(asyncio.all_tasks() - {asyncio.current_task()})


def test_without_a_crowd_every_move_goes_on_at_once():
    async def scenario():
        socket = await beside(FREE_PAGES - 1)
        await send(socket, message(change(1)) + message(change(2)))
        assert socket.events == [[change(1)], [change(2)]]

    asyncio.run(scenario())


def test_in_a_crowd_only_the_newest_of_each_change_is_applied():
    async def scenario():
        socket = await beside(FREE_PAGES)
        await send(socket, message(change(1)) + message(change(7, "tab")) + message(change(2)))
        assert not socket.frames
        await all_applied()
        assert socket.events == [[change(2), change(7, "tab")]]

    asyncio.run(scenario())


def test_a_drag_that_never_rests_is_still_applied():
    async def scenario():
        socket = await beside(FREE_PAGES)
        async with asyncio.timeout(30):
            while not socket.frames:
                await send(socket, message(change(1)))
                await asyncio.sleep(0)
        assert socket.events == [[change(1)]]

    asyncio.run(scenario())


@pytest.mark.parametrize(
    "other",
    [
        message(CLICK),
        message(change({"type": "object", "id": "new"})),
        [*message(change(3), num_buffers=1), '{"id": "upload"}', b"\xff"],
        message({"kind": "ModelChanged"}),
        ["not a header"],
    ],
)
def test_any_other_message_goes_on_whole_and_after_the_changes_before_it(other):
    async def scenario():
        socket = await beside(FREE_PAGES)
        await send(socket, message(change(1)) + other)
        assert socket.frames == message(change(1)) + other

    asyncio.run(scenario())


def test_a_closed_page_has_nothing_applied():
    async def scenario():
        socket = await beside(FREE_PAGES)
        await send(socket, message(change(1)))
        socket.on_close()
        await all_applied()
        assert not socket.frames

    asyncio.run(scenario())
