"""The server's settings: a flag wins over its environment variable, and that over the default."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import loky

from app.endpoint import DEFAULT_ADDRESS, DEFAULT_PORT, host_of, tidy_prefix, variable
from app.passwords import read_passwords
from physics.advice import RefusalError

MAX_DEFAULT_WORKERS = 4


@dataclass(frozen=True)
class Settings:
    port: int = DEFAULT_PORT
    address: str = DEFAULT_ADDRESS
    prefix: str = ""
    origins: tuple[str, ...] = ()
    workers: int = field(default_factory=lambda: min(loky.cpu_count(), MAX_DEFAULT_WORKERS))
    cache_mb: int = 256
    password: str = field(default="", repr=False)
    cookie_secret: str = field(default="", repr=False)
    visitors: int = 150

    @property
    def host(self) -> str:
        """The name under which this machine reaches the server, as written in a URL."""
        return host_of(self.address)


def flag(name: str) -> str:
    """The command-line flag of a setting."""
    return "--" + name.replace("_", "-")


def read_settings(
    flags: Mapping[str, str | None], environment: Mapping[str, str] = os.environ
) -> Settings:
    """Combine the two sources. A bad value is refused with the place that it came from."""
    values = {}
    for name, parse in PARSERS.items():
        source, text = flag(name), flags.get(name)
        if text is None:
            source, text = variable(name), environment.get(variable(name)) or None
        if text is None:
            continue
        try:
            values[name] = parse(text)
        except RefusalError as error:
            shown = "" if name == "password" else f", got {text!r}"
            raise RefusalError(error.code, [name], f"{source} {error}{shown}") from None
    return Settings(**values)  # type: ignore[arg-type]


def _whole_number(low: int, high: int, text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text.strip()) or not low <= int(text) <= high:
        raise RefusalError("unreadable", (), f"must be a whole number from {low} to {high}")
    return int(text)


def _address(text: str) -> str:
    if not re.fullmatch(r"[\w.:%-]+", text):
        raise RefusalError("unreadable", (), "must be a host name or an IP address")
    return text


def _prefix(text: str) -> str:
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[\w-][\w.-]*", part, re.ASCII) for part in parts):
        raise RefusalError(
            "unreadable",
            (),
            "must be a path of letters, digits, '-', '_' and '.', such as /excitons",
        )
    return tidy_prefix(text)


def _origins(text: str) -> tuple[str, ...]:
    """Hosts as Bokeh wants them: without the scheme."""
    hosts = []
    for entry in text.replace(",", " ").split():
        host = re.split("[/?#]", entry.partition("://")[2])[0] if "://" in entry else entry
        if not re.fullmatch(r"[\w.-]+(:[0-9]{1,5})?", host, re.ASCII):
            raise RefusalError(
                "unreadable", (), "must list hosts such as lab.example.org:8443, without wildcards"
            )
        hosts.append(host.lower())
    return tuple(hosts)


def _password(text: str) -> str:
    read_passwords(text)
    return text


PARSERS: dict[str, Callable[[str], object]] = {
    "port": partial(_whole_number, 0, 65535),
    "address": _address,
    "prefix": _prefix,
    "origins": _origins,
    "workers": partial(_whole_number, 1, 64),
    "cache_mb": partial(_whole_number, 0, 1_000_000),
    "visitors": partial(_whole_number, 1, 100_000),
    "password": _password,
    "cookie_secret": str,
}
