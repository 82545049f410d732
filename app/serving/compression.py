"""Scripts and style sheets are compressed once, off the event loop, and then served from memory."""

import asyncio
import gzip
import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import brotli
from tornado.web import StaticFileHandler

_SUFFIXES = (".js", ".mjs", ".css", ".svg")
# Best first. Browsers offer Brotli only over TLS and on their own machine. At quality 7 it takes
# about as long as gzip.
_ENCODINGS: dict[str, Callable[[bytes], bytes]] = {
    "br": partial(brotli.compress, quality=7),
    "gzip": gzip.compress,
}
# Only installed files get here, so their number bounds it.
_PACKED: dict[tuple[str, float, str], asyncio.Future[bytes]] = {}


def compressing(handler: type[StaticFileHandler]) -> type[StaticFileHandler]:
    """`handler`, which still decides what may be served, with compression."""

    class Compressing(handler):  # type: ignore[valid-type, misc]
        async def get(self, path: str, include_body: bool = True) -> None:
            headers = self.request.headers
            encoding = _best_encoding(headers.get("Accept-Encoding", ""))
            if not (encoding and include_body and path.endswith(_SUFFIXES)) or "Range" in headers:
                await super().get(path, include_body)
                return
            del headers["Accept-Encoding"]  # or Panel 1.10 would send its own gzip
            self.get_content = lambda *_: ()  # the checks and the headers, without the body
            await super().get(path)
            if self.get_status() == 200:
                packed = await _packed(self.absolute_path, encoding)
                self.set_header("Content-Encoding", encoding)
                self.set_header("Content-Length", len(packed))
                self.write(packed)

    return Compressing


def _best_encoding(accepted: str) -> str:
    offers = accepted.replace(" ", "").split(",")
    names = {offer.partition(";")[0] for offer in offers if not re.search(r";q=[0.]+$", offer)}
    return next((name for name in _ENCODINGS if name in names), "")


async def _packed(path: str, encoding: str) -> bytes:
    key = path, os.path.getmtime(path), encoding
    if key not in _PACKED:
        _PACKED[key] = asyncio.ensure_future(
            asyncio.to_thread(lambda: _ENCODINGS[encoding](Path(path).read_bytes()))
        )
    return await asyncio.shield(_PACKED[key])
