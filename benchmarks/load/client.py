"""A visitor that speaks Bokeh's websocket protocol, so that a crowd needs no browsers."""

import asyncio
import base64
import gzip
import itertools
import json
import math
import re
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Self
from urllib.parse import urljoin

import numpy as np
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

import physics

TIMEOUT = 180.0
# The strongest exciton on the page in a browser.
PLOTTED_LINE = "window.Bokeh?.documents[0]?.get_model_by_name('absorption.marks')?.data.x[0]"
SLIDERS = {
    "r_d": "Interaction r_d",
    "width": "Width √n·a⊥",
    "temperature": "Temperature T/T*",
    "eta": "Switching rate η",
    "tilt_deg": "Tilt θ",
    "lattice_depth": "Lattice depth",
}


def strongest_line(r_d: float, width: float, temperature: float) -> float:
    """What the page must show for this gas."""
    gas = physics.Gas(r_d, width, temperature)
    return physics.tdhf(physics.hartree_fock(gas)).excitons[0].frequency


class Client:
    """`line` is the strongest exciton now plotted, and `errors` the error boxes ever shown.

    `previewed_line` is the one that the HTML states. `waits` says that a change awaits its page.
    """

    def __init__(self, url: str, *, loads_scripts: bool = False, dark: bool = False) -> None:
        self._url, self._loads_scripts, self._dark = url, loads_scripts, dark
        self.waits = False
        self._ids = map(str, itertools.count())
        self._models: dict[str, dict[str, Any]] = {}
        self._changed = asyncio.Event()
        self.line: float | None = None
        self.updates = 0
        self.errors: list[str] = []

    async def __aenter__(self) -> Self:
        http = AsyncHTTPClient(max_clients=500)
        page = await http.fetch(self._url, request_timeout=TIMEOUT)
        html, self.previewed_at = page.body.decode(), time.perf_counter()
        stated = re.search(r"Modulate at ([\d.]+)", html)
        self.previewed_line = float(stated[1]) if stated else math.nan
        cookies = (cookie.partition(";")[0] for cookie in page.headers.get_list("Set-Cookie"))
        headers = {"Cookie": "; ".join(cookies)}
        if self._loads_scripts:
            await self._load_scripts(html, headers)
        token = re.search(r'"token":"([^"]+)"', html)[1]
        address = self._url.split("?")[0].replace("http", "ws", 1) + "ws"
        request = HTTPRequest(
            address + "?bokeh-dark=1" * self._dark, headers=headers, request_timeout=TIMEOUT
        )
        self._socket = await websocket_connect(
            request, subprotocols=["bokeh", token], max_message_size=10**8
        )
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        _, document, buffers = await self._receive()
        self._learn(document)
        for model in self._models.values():
            self._note_line(model, model.get("data"), buffers)
        self._reader = asyncio.create_task(self._read())
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        self._patch(kind="MessageSent", msg_type="bokeh_event", msg_data=ready)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._reader.cancel()
        self._socket.close()

    def move(self, **values: float) -> None:
        for name, value in values.items():
            slider = self._find(title=SLIDERS[name])
            self._patch(kind="ModelChanged", model={"id": slider}, attr="value", new=value)

    async def until(self, condition: Callable[[], object]) -> None:
        async with asyncio.timeout(TIMEOUT):
            while not condition():
                if self._reader.done():
                    self._reader.result()
                self._changed.clear()
                await self._changed.wait()

    async def timed_move(self, **values: float) -> float:
        """Seconds from a move to the arrival of its plot."""
        before, start = self.line, time.perf_counter()
        self.move(**values)
        await self.until(lambda: self.line != before)
        return time.perf_counter() - start

    def shows(self, line: float) -> bool:
        return self.line is not None and abs(self.line - line) < 2e-7

    async def _load_scripts(self, html: str, headers: dict[str, str]) -> None:
        """As a browser with an empty cache would, but without unpacking them."""
        options = {"headers": headers | {"Accept-Encoding": "gzip"}, "decompress_response": False}
        paths = set(re.findall(r'(?:src|href)="([^"]+\.(?:js|css)(?:\?[^"]*)?)"', html))
        fetch = partial(AsyncHTTPClient().fetch, request_timeout=TIMEOUT, **options)
        for path in paths:
            await fetch(urljoin(self._url, path))

    def _find(self, **wanted: str) -> str:
        return next(key for key, model in self._models.items() if wanted.items() <= model.items())

    def _learn(self, content: Any) -> None:
        for model in _objects(content):
            self._models[model["id"]] = model.get("attributes", {})

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": next(self._ids), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def _patch(self, **event: Any) -> None:
        self._send("PATCH-DOC", {"events": [event]})

    async def _frame(self) -> Any:
        if (frame := await self._socket.read_message()) is None:
            raise ConnectionError("the server closed the websocket")
        return frame if isinstance(frame, bytes) else json.loads(frame)

    async def _receive(self) -> tuple[str, Any, dict[str, bytes]]:
        header, _, content = [await self._frame() for _ in range(3)]
        buffers = {}
        for _ in range(header.get("num_buffers", 0)):
            name = (await self._frame())["id"]
            buffers[name] = await self._frame()
        return header["msgtype"], content, buffers

    async def _read(self) -> None:
        try:
            while True:
                kind, content, buffers = await self._receive()
                if kind == "ERROR":
                    self.errors.append(content["text"])
                self._learn(content)
                for event in content.get("events", ()):
                    self._note(event, buffers)
                self._changed.set()
        finally:
            self._changed.set()

    def _note(self, event: dict[str, Any], buffers: dict[str, bytes]) -> None:
        if event.get("msg_type") == "waiting":
            self.waits = event["msg_data"]
        new = event.get("new", event.get("data"))
        if isinstance(new, str):
            self.errors += re.findall(r'role="alert".*?<span>(.*?)</span>', new)
        model = self._models.get(event.get("model", {}).get("id"), {})
        if event.get("attr") == "data":
            self._note_line(model, new, buffers)

    def _note_line(self, source: dict[str, Any], data: Any, buffers: dict[str, bytes]) -> None:
        if source.get("name") != "absorption.marks":
            return
        if len(lines := _numbers(dict(data["entries"])["x"], buffers)):
            self.line = float(lines[0])
            self.updates += 1


def _objects(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        if value.get("type") == "object" and "id" in value:
            yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _objects(item)


def _numbers(column: Any, buffers: dict[str, bytes]) -> Any:
    if isinstance(column, list):
        return column
    data = column["array"]["data"]
    raw = gzip.decompress(base64.b64decode(data)) if isinstance(data, str) else buffers[data["id"]]
    return np.frombuffer(raw, dtype=column["dtype"])
