"""A real server in a process of its own, on a free loopback port, for tests and benchmarks."""

import base64
import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping, Sequence
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, Self, TypeVar
from urllib.parse import urlsplit

import psutil
from bokeh.util.token import generate_jwt_token, generate_session_id

ROOT = Path(__file__).resolve().parents[1]
T = TypeVar("T")
# A proxy from the environment must not come between us and loopback.
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_for(condition: Callable[[], T], what: str, timeout: float = 120, pause: float = 0.05) -> T:
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout:g} s for {what}")
        time.sleep(pause)
    return value


def fetch(url: str) -> tuple[int, str]:
    """The status and the body, for errors too."""
    try:
        with DIRECT.open(url, timeout=60) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()


def handshake_status(url: str, *, origin: str, host: str | None = None) -> int:
    """How the server at `url` answers a websocket request with these headers: 101 accepts it."""
    parts = urlsplit(url)
    headers = {
        "Host": host or parts.netloc,
        "Origin": origin,
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": base64.b64encode(os.urandom(16)).decode(),
        "Sec-WebSocket-Protocol": f"bokeh, {generate_jwt_token(generate_session_id())}",
    }
    with contextlib.closing(HTTPConnection(parts.netloc, timeout=60)) as connection:
        connection.request("GET", f"{parts.path}ws", headers=headers)
        return connection.getresponse().status


class LocalServer:
    """Use it in a `with` block. `url` ends in a slash."""

    def __init__(
        self,
        *flags: str,
        environment: Mapping[str, str] | None = None,
        command: Sequence[str] = (sys.executable, "-m", "app"),
        folder: Path = ROOT,
    ) -> None:
        self._command = [*command, "--no-browser", "--port", "0", *flags]
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("POLAR_EXCITONS_")}
        self._environment = {**inherited, **(environment or {})}
        self._folder = folder

    def __enter__(self) -> Self:
        self._scratch = tempfile.TemporaryDirectory()
        self._log = Path(self._scratch.name, "server.log")
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                self._command,
                cwd=self._folder,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            self.url = wait_for(self._announced_url, "the server to start")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._scratch.cleanup()

    @property
    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def health(self) -> dict[str, Any]:
        return json.loads(fetch(self.url + "health")[1])

    def workers(self) -> list[psutil.Process]:
        children = psutil.Process(self.process.pid).children()
        living = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
        return [child for child in living if "--process-name" in child.cmdline()]

    def stop(self) -> int:
        """Send SIGTERM and return the exit status."""
        self.process.terminate()
        try:
            return self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()

    def _announced_url(self) -> str:
        if self.process.poll() is not None:
            raise RuntimeError(f"the server ended with {self.process.returncode}:\n{self.log}")
        found = re.search(r"dashboard at (http\S+) ", self.log)
        return found[1] if found else ""
