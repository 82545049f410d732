"""The configuration in docs/deployment.md, in a real nginx, with the login on."""

import os
import re
import shutil
import socket
import subprocess
from urllib.parse import urlsplit

import pytest

from benchmarks.local_server import ROOT, LocalServer, fetch, handshake_status, wait_for
from deployment.visit import free_port, use_dashboard

FRAME = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


def listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    assert nginx, "this check needs nginx: install it with your package manager"
    manual = (ROOT / "docs" / "deployment.md").read_text()
    (location,) = re.findall(r"```nginx\n(.*?)```", manual, re.DOTALL)
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    settings = {"POLAR_EXCITONS_PREFIX": "/excitons", "POLAR_EXCITONS_PASSWORD": "open sesame"}
    with LocalServer(environment=settings) as server:
        location = location.replace("127.0.0.1:5006", urlsplit(server.url).netloc)
        (folder / "nginx.conf").write_text(FRAME.format(port=port, location=location))
        with subprocess.Popen([nginx, "-e", "stderr", "-p", folder, "-c", "nginx.conf"]) as proxy:
            try:
                wait_for(lambda: listening(port), "nginx to start", 30)
                yield f"http://127.0.0.1:{port}"
            finally:
                proxy.terminate()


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
