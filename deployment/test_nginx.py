"""The configuration in docs/deployment.md, in a real nginx, with the login on."""

import re

import pytest

from benchmarks.local_proxy import local_proxy
from benchmarks.local_server import ROOT, LocalServer, fetch, handshake_status
from deployment.visit import use_dashboard


@pytest.fixture(scope="module")
def site():
    manual = (ROOT / "docs" / "deployment.md").read_text()
    (location,) = re.findall(r"```nginx\n(location.*?)```", manual, re.DOTALL)
    settings = {"POLAR_EXCITONS_PREFIX": "/excitons", "POLAR_EXCITONS_PASSWORD": "open sesame"}
    with (
        LocalServer(environment=settings) as server,
        local_proxy(f"server {{ listen 80; {location} }}", server) as (origin, _),
    ):
        yield origin


def test_a_link_survives_the_login_and_the_page_works(site, page):
    replies = []
    page.on("response", replies.append)
    page.goto(f"{site}/excitons?r_d=0.05&width=0.2")
    page.get_by_label("Password").fill("sesame")
    page.get_by_role("button", name="Log in").click()
    page.get_by_text("That password is wrong").wait_for()
    page.get_by_label("Password").fill("open sesame")
    page.get_by_role("button", name="Log in").click()
    use_dashboard(page)
    page.wait_for_url(re.compile(r"/excitons/\?r_d=0\.2&width=0\.2&"))
    assert [reply.url for reply in replies if reply.status >= 400] == []

    page.goto(f"{site}/excitons/logout")
    page.get_by_label("Password").fill("open sesame")
    page.get_by_role("button", name="Log in").click()
    page.wait_for_url(re.compile(r"/excitons/\?"))


def test_health_is_open_and_the_websocket_is_not(site):
    assert fetch(f"{site}/excitons/health")[0] == 200
    assert handshake_status(f"{site}/excitons/", origin=site) == 403
