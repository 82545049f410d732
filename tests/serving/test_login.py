"""The password login."""

import urllib.request
from urllib.parse import urlencode, urlsplit

import pytest

from benchmarks.local_server import LocalServer, fetch, handshake_status


@pytest.fixture(scope="module")
def server():
    settings = {"POLAR_EXCITONS_PASSWORD": "open sesame", "POLAR_EXCITONS_WORKERS": "1"}
    with LocalServer(environment=settings) as running:
        yield running


def test_only_health_is_open_without_the_password(server):
    assert 'type="password"' in fetch(server.url)[1]
    assert handshake_status(server.url, origin=f"http://{urlsplit(server.url).netloc}") == 403
    assert server.health()["status"] == "ok"


def test_logging_in_returns_to_the_link_and_logging_out_locks_it(server):
    client = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
    )

    def visit(path, **form):
        with client.open(server.url + path, urlencode(form).encode() or None, 60) as reply:
            return reply.url, reply.read().decode()

    assert "password is wrong" in visit("login", username="guest", password="sesame")[1]
    assert "/login" in visit("?r_d=0.2&zoom=1.9,2")[0]
    url, page = visit("login", username="guest", password="open sesame")
    assert url == server.url + "?r_d=0.2&zoom=1.9,2"
    assert "bokeh" in page
    visit("logout")
    assert "/login" in visit("")[0]
