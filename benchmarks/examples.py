"""Runs the examples of a page of the manual, as a reader would."""

import os
import re
import subprocess
from pathlib import Path

from benchmarks.local_server import ROOT

TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def code_of(page: Path, language: str) -> str:
    """Its blocks in that language, each at its own line, so that a traceback cites the page."""
    text, code = page.read_text(encoding="utf-8"), ""
    for block in _BLOCK.finditer(text):
        if block[1] == language:
            code += "\n" * (text.count("\n", 0, block.start(2)) - code.count("\n")) + block[2]
    return code


def pictures_of(page: Path) -> list[str]:
    return re.findall(r"!\[.*?\]\(.*?([\w-]+\.png)\)", page.read_text(encoding="utf-8"))


def follow(page: Path, programs: Path, folder: Path) -> None:
    """Run its Python and then its commands in `folder`, with the environment's `programs`."""
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment = inherited | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    for command in (["python", "-c", code_of(page, "python")], ["sh", "-ec", code_of(page, "sh")]):
        subprocess.run(command, cwd=folder, env=environment, check=True)
