"""A full server, which has the default origins too, and no cache."""

import asyncio
import contextlib
from urllib.parse import urlsplit

import pytest

from benchmarks.load.client import Client, strongest_line
from benchmarks.local_server import LocalServer, fetch, handshake_status, wait_for


@pytest.fixture(scope="module")
def server():
    with LocalServer("--visitors=2", "--workers=1", "--cache-mb=0") as running:
        yield running


def test_newcomers_wait_while_those_inside_work_and_get_in_when_one_leaves(server):
    async def scenario():
        async with contextlib.AsyncExitStack() as stack:
            inside = await stack.enter_async_context(Client(server.url))
            await inside.until(lambda: inside.line)
            replies = await asyncio.gather(
                *(asyncio.to_thread(fetch, server.url) for _ in range(5))
            )
            assert sorted(status for status, _ in replies) == [200, 503, 503, 503, 503]
            assert "the server is busy" in max(replies)[1]
            assert server.health()["status"] == "ok"
            line = strongest_line(0.08, 0.45, 0.1)
            inside.move(r_d=0.08)
            await inside.until(lambda: inside.shows(line))
            assert not inside.errors

    asyncio.run(scenario())
    wait_for(lambda: fetch(server.url)[0] == 200, "a free place", timeout=40)
    assert "ERROR" not in server.log
    assert "Newcomers are asked to wait" in server.log


@pytest.mark.parametrize(("name", "status"), [("127.0.0.1", 101), ("localhost", 403)])
def test_by_default_only_the_own_origin_is_admitted(server, name, status):
    origin = f"http://{name}:{urlsplit(server.url).port}"
    assert handshake_status(server.url, origin=origin) == status
