"""A real nginx on a free loopback port, in front of local servers."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

from benchmarks.local_server import LocalServer, wait_for

_FRAME = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{ worker_connections 2048; }}
http {{
    log_format route "$sent_http_set_cookie|$upstream_addr";
    access_log routes.log route;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    {block}
}}
"""
_DOCUMENTED_PORT = 5006


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextlib.contextmanager
def local_proxy(block: str, *servers: LocalServer) -> Iterator[tuple[str, Path]]:
    """Give its origin and its log, whose lines are a request's cookie and its server.

    `block` listens on port 80, and names `servers` as 127.0.0.1:5006, 127.0.0.1:5007 and so on.
    """
    if not (nginx := shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")):
        raise RuntimeError("this needs nginx: install it with your package manager")
    port = free_port()
    places = {
        f"127.0.0.1:{_DOCUMENTED_PORT + number};": f"{urlsplit(server.url).netloc};"
        for number, server in enumerate(servers)
    }
    for documented, local in (places | {"listen 80;": f"listen 127.0.0.1:{port};"}).items():
        if documented not in block:
            raise ValueError(f"the configuration lacks {documented!r}")
        block = block.replace(documented, local)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "nginx.conf").write_text(_FRAME.format(block=block))
        with subprocess.Popen([nginx, "-e", "stderr", "-p", folder, "-c", "nginx.conf"]) as proxy:
            try:
                wait_for(lambda: _is_listening(port), "nginx to start", 30)
                yield f"http://127.0.0.1:{port}", Path(folder, "routes.log")
            finally:
                proxy.terminate()


def _is_listening(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
