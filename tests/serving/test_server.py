"""The running server: where it listens, whom it admits, its health and its stop."""

import asyncio
import gzip
import os
import subprocess
import sys
from contextlib import AsyncExitStack
from functools import partial
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import brotli
import psutil
import pytest
from tornado.websocket import WebSocketClosedError

from app.serving.server import _extend_routes, ignore_writes_to_closed_pages
from app.serving.visitor_limit import VisitorLimit
from benchmarks.load.client import Client, strongest_line
from benchmarks.local_server import ROOT, LocalServer, fetch, handshake_status, wait_for
from tests.advice import refused


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    return tmp_path_factory.mktemp("faults")


@pytest.fixture(scope="module")
def server(faults):
    with LocalServer(
        "--prefix=/lab/excitons",
        command=(sys.executable, "-m", "tests.serving.faulty_server"),
        environment={
            "FAULTS": str(faults),
            "HURRY": "1",
            "POLAR_EXCITONS_ORIGINS": "friend.example.org",
            "POLAR_EXCITONS_WORKERS": "1",
        },
    ) as running:
        yield running


def probe(server):
    """The exit status of the container's health check."""
    settings = {
        "POLAR_EXCITONS_PORT": str(urlsplit(server.url).port),
        "POLAR_EXCITONS_PREFIX": "/lab/excitons",
    }
    command = [sys.executable, "-m", "app.serving.probe"]
    return subprocess.run(command, env=os.environ | settings, cwd=ROOT, check=False).returncode


def test_it_listens_on_loopback_only(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize("path", ["/", "/lab/excitons"])
def test_near_misses_lead_to_the_page_and_keep_the_link(server, path):
    connection = HTTPConnection(urlsplit(server.url).netloc, timeout=60)
    connection.request("GET", f"{path}?r_d=0.1")
    assert connection.getresponse().getheader("Location") == "/lab/excitons/?r_d=0.1"
    connection.close()


@pytest.mark.parametrize(
    ("origin", "host", "status"),
    [
        ("http://localhost:8080", "localhost:8080", 101),
        ("https://friend.example.org", None, 101),
        ("https://stranger.example.org", None, 403),
        ("https://friend.example.org.stranger.example.org", None, 403),
        ("http://localhost:9999", "localhost:8080", 403),
    ],
)
def test_websockets_come_from_the_page_itself_or_a_listed_origin(server, origin, host, status):
    assert handshake_status(server.url, origin=origin, host=host) == status


def test_scripts_are_compressed_for_browsers_that_ask(server):
    def get(path, **headers):
        connection = HTTPConnection(urlsplit(server.url).netloc, timeout=60)
        names = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request("GET", f"/lab/excitons/static/{path}", headers=names)
        with connection.getresponse() as reply:
            return reply, reply.read()

    for path in "js/bokeh.min.js?v=1", "extensions/panel/panel.min.js":
        (_, plain), (reply, packed) = get(path), get(path, Accept_Encoding="gzip, br;q=0")
        assert gzip.decompress(packed) == plain
        assert brotli.decompress(get(path, Accept_Encoding="gzip, br")[1]) == plain
        assert len(packed) < len(plain) / 2.5
        assert reply.getheader("Vary") == "Accept-Encoding"
        again, body = get(path, Accept_Encoding="gzip", If_None_Match=reply.getheader("Etag"))
        assert (again.status, body) == (304, b"")
    assert get("js/absent.js", Accept_Encoding="gzip")[0].status == 404


def test_the_html_has_the_line_and_the_theme_of_its_link(server):
    def page(link):
        return fetch(f"{server.url}?{link}")[1]

    stated = f"Modulate at {strongest_line(0.3, 0.2, 0.1):.5f}"
    wait_for(lambda: stated in page("r_d=0.3&width=0.2&theme=dark"), "the preview")
    assert "color-scheme:dark;" in page("r_d=0.3&width=0.2&theme=dark")
    assert "color-scheme:light dark;" in (other_tab := page("tab=about"))
    assert "Modulate at" not in other_tab


def test_visitors_share_an_opening_until_their_turn_and_lose_no_change(server, faults):
    link, lines = server.url + "?width=0.3", [strongest_line(r, 0.3, 0.1) for r in (0.05, 0.2)]

    async def scenario():
        async with AsyncExitStack() as stack:
            for _ in range(2):  # the second is certain to open with its plots
                async with Client(link) as earlier:
                    await earlier.until(partial(earlier.shows, lines[0]))
            (faults / "queue").touch()
            stack.callback((faults / "queue").unlink, missing_ok=True)
            still, moving = [await stack.enter_async_context(Client(link)) for _ in range(2)]
            others = [Client(link, dark=True), Client(link + "&r_d=0.2")]
            entering = asyncio.gather(*map(stack.enter_async_context, others))
            moving.move(r_d=0.1)
            moving.move(r_d=0.2)
            await moving.until(lambda: moving.waits)
            assert (still.shows(lines[0]), moving.shows(lines[0]), still.waits) == (1, 1, 0)
            await asyncio.sleep(0.3)
            assert [other.line for other in others] == [None, None]

            (faults / "queue").unlink()
            await moving.until(lambda: moving.shows(lines[1]) and not moving.waits)
            await entering
            for other, line in zip(others, lines, strict=True):
                await other.until(partial(other.shows, line))
            assert still.shows(lines[0])
            assert not any(client.errors for client in (still, moving, *others))

    errors = server.log.count("ERROR")
    asyncio.run(scenario())
    assert server.log.count("ERROR") == errors


def test_a_route_that_cannot_be_limited_stops_the_start():
    routes = SimpleNamespace(wildcard_router=SimpleNamespace(rules=[]))
    with refused("unsupported_version"):
        _extend_routes(routes, "", VisitorLimit(1), None)


def test_only_a_write_to_a_closed_page_goes_unlogged(caplog):
    async def fail_twice():
        loop = asyncio.get_running_loop()
        for error in (WebSocketClosedError(), KeyError()):
            ignore_writes_to_closed_pages(loop, {"message": repr(error), "exception": error})

    asyncio.run(fail_twice())
    assert caplog.messages == ["KeyError()"]


def test_the_probe_loads_no_numpy():
    check = "import sys, app.serving.probe; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], cwd=ROOT, check=True)


def test_health_keeps_its_format(server):
    assert {"status", "problems", "version", "jobs", "cache_bytes"} <= set(server.health())


@pytest.mark.parametrize("part", ["page", "solver"])
def test_health_fails_while_the_app_is_broken(server, faults, part):
    assert probe(server) == 0
    (faults / part).touch()
    fetch(server.url)
    wait_for(lambda: server.log.count(f"the {part} is broken\n") >= 4, "further checks")
    assert list(server.health()["problems"]) == [part]
    assert fetch(server.url + "health")[0] == 503
    assert probe(server) == 1
    (faults / part).unlink()
    wait_for(lambda: server.health()["status"] == "ok", "the recovery")


def test_a_busy_port_is_one_line(server):
    port = urlsplit(server.url).port
    command = [sys.executable, "-m", "app", "--no-browser", f"--port={port}"]
    second = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert second.returncode == 1
    (line,) = second.stderr.splitlines()
    assert f"port {port}" in line
    assert "--port" in line


def test_sigterm_stops_it_cleanly_with_its_workers(server):
    workers = server.workers()
    assert workers
    logged = server.log
    assert server.stop() == 0
    assert not any(worker.is_running() for worker in workers)
    assert server.log == logged
    assert probe(server) == 1
