"""Prints the lowest version of each dependency that pyproject.toml allows, as pins for pip."""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"


def lowest_pins() -> list[str]:
    pins = []
    for requirement in tomllib.loads(PYPROJECT.read_text("utf-8"))["project"]["dependencies"]:
        bound = re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement)
        if bound is None:
            raise SystemExit(f"{requirement!r} in pyproject.toml needs a lower bound, as in >=1.2")
        pins.append(f"{bound[1]}=={bound[2]}")
    return pins


if __name__ == "__main__":
    print(*lowest_pins(), sep="\n")
