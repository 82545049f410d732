"""Progress and warnings on standard error, whose reader may leave without ending the work."""

import os
import sys
from collections.abc import Callable
from typing import Any, TextIO

from tqdm import tqdm


def progress_bar(**options: Any) -> "tqdm[Any]":
    """A tqdm bar with these options."""
    return tqdm(file=_Bystander(), dynamic_ncols=True, **options)


def remark(text: str) -> None:
    _Bystander().write(f"{text}\n")


def warn(*warnings: str) -> None:
    for warning in warnings:
        remark(f"warning: {warning}")


def silence(stream: TextIO) -> None:
    """Send nowhere what is still written, since Python would complain when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _Bystander:
    """Standard error, until it breaks: Ctrl-C also ends the `tee` that a command writes to."""

    def write(self, text: str) -> None:
        self._attempt(sys.stderr.write, text)

    def flush(self) -> None:
        self._attempt(sys.stderr.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stderr, name)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError:
            silence(sys.stderr)
