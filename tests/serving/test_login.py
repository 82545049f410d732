"""The password login."""

import urllib.request
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlencode, urlsplit

import pytest
from tornado.web import Application, RequestHandler

from app.serving.failed_logins import FailedLogins
from app.serving.login import Login
from app.settings import Settings
from benchmarks.local_server import LocalServer, fetch, handshake_status
from tests.advice import refused


@pytest.fixture(scope="module")
def accounts(tmp_path_factory):
    path = tmp_path_factory.mktemp("login") / "accounts.json"
    path.write_text('{"guest": "open sesame"}', encoding="utf-8-sig")
    return path


@pytest.fixture(scope="module")
def server(accounts):
    settings = {"POLAR_EXCITONS_PASSWORD": str(accounts), "POLAR_EXCITONS_WORKERS": "1"}
    with LocalServer(environment=settings) as running:
        yield running


def attempt(server, name, password, address="192.0.2.1"):
    """One login, as a proxy would pass it on for a visitor at `address`."""
    connection = HTTPConnection(urlsplit(server.url).netloc, timeout=60)
    headers = {"Content-Type": "application/x-www-form-urlencoded", "X-Forwarded-For": address}
    connection.request(
        "POST", "/login", urlencode({"username": name, "password": password}), headers
    )
    reply = connection.getresponse()
    connection.close()
    if reply.status == 429:
        return "turned away"
    return "wrong" if "error" in reply.getheader("Location") else "in"


def test_only_health_is_open_without_the_password(server):
    assert 'type="password"' in fetch(server.url)[1]
    assert handshake_status(server.url, origin=f"http://{urlsplit(server.url).netloc}") == 403
    assert server.health()["status"] == "ok"
    assert "ERROR" not in server.log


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


def test_an_edit_to_the_file_counts_unless_it_breaks_it(server, accounts):
    accounts.write_text('{"guest": "open sesame", "ada": "1815"}')
    assert attempt(server, "ada", "1815") == "in"
    accounts.write_text('{"guest": ')
    assert attempt(server, "ada", "1815") == "in"
    assert "not valid JSON" in server.log
    accounts.write_text('{"guest": "open sesame"}')
    assert attempt(server, "ada", "1815") == "wrong"


def test_a_burst_of_wrong_passwords_goes_mostly_unchecked_and_spares_others(server):
    with ThreadPoolExecutor(20) as pool:
        outcomes = list(pool.map(lambda n: attempt(server, "guest", n, "192.0.2.2"), range(20)))
    assert 5 <= outcomes.count("wrong") <= 9
    assert set(outcomes) == {"wrong", "turned away"}
    assert attempt(server, "guest", "open sesame", "192.0.2.3") == "in"


@pytest.mark.parametrize("get_user", [None, print])
def test_a_login_that_is_missing_or_not_slowed_stops_the_start(get_user):
    routes = SimpleNamespace(
        auth_provider=SimpleNamespace(get_user=get_user, get_user_async=None),
        wildcard_router=Application([("/login", RequestHandler)]).wildcard_router,
    )
    Login(Settings()).check(routes)
    with refused("unsupported_version"):
        Login(Settings(password="open sesame")).check(routes)


def test_the_wait_doubles_is_shared_by_changing_addresses_and_is_forgotten():
    now = 0.0
    failures, waits = FailedLogins(lambda: now), []
    for _ in range(12):
        waits.append(failures.wait("a"))
        failures.record("a", succeeded=False)
    assert (waits, failures.wait("b")) == ([0, 0, 0, 0, 0, 1, 2, 4, 8, 16, 30, 30], 0)
    failures.record("a", succeeded=True)
    assert failures.wait("a") == 0
    for address in range(100):
        failures.record(str(address), succeeded=False)
    assert failures.wait("b") == 1
    now = 601.0
    failures.record("b", succeeded=False)
    assert failures.wait("b") == 0
