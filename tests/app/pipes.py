"""A command's output as `command 2>&1 | true` has it."""

import contextlib
import os
import sys


@contextlib.contextmanager
def reader_gone(monkeypatch):
    with contextlib.ExitStack() as files, monkeypatch.context() as patch:
        for name in "stdout", "stderr":
            reading, writing = os.pipe()
            os.close(reading)
            patch.setattr(sys, name, files.enter_context(open(writing, "w", buffering=1)))
        yield
