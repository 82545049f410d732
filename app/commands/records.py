"""Parts of results as `--json` prints them."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from physics.lab.fitting.predicted.systematics import Systematic
from physics.lab.fitting.result import Estimate


def estimate_numbers(**estimates: Estimate | None) -> dict[str, float | None]:
    numbers: dict[str, float | None] = {}
    for name, each in estimates.items():
        numbers[name], numbers[f"{name}_error"] = (each.value, each.error) if each else (None, None)
    return numbers


def systematic_records(systematics: Sequence[Systematic]) -> list[dict[str, Any]]:
    """JSON has no infinity, so `to_fake` is null where no mistake can fake the shift."""
    return [
        asdict(each) | {"to_fake": each.to_fake if math.isfinite(each.to_fake) else None}
        for each in systematics
    ]
