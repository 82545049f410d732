"""What every result of long work says of itself, on the page, in a file and in the terminal.

A result with points missing is marked as partial, and any result carries its solvers' warnings.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from physics.advice import Advice


@dataclass(frozen=True)
class Tally:
    """`failures` has the reason of each failed point, and `warnings` one of each kind."""

    total: int
    solved: int
    failures: tuple[str, ...]
    warnings: tuple[Advice, ...]

    @property
    def unfinished(self) -> int:
        """The number of points that are pending."""
        return self.total - self.solved - len(self.failures)

    @property
    def partial(self) -> bool:
        """Whether any point is pending or has failed."""
        return self.solved < self.total

    @property
    def mark(self) -> str:
        """The sentence that goes wherever a partial result does. A whole one has none."""
        return f"Partial result: {self._missing}." * self.partial

    @property
    def metadata(self) -> dict[str, str]:
        """The lines or attributes for a file. Only a partial result has the key "partial"."""
        entries = {
            "points_solved": f"{self.solved} of {self.total}",
            "partial": self._missing * self.partial,
            "warnings": " ".join(self.warnings),
        }
        return {key: text for key, text in entries.items() if text}

    def file_name(self, name: str) -> str:
        """`name`, or for a partial result one that cannot be taken for the whole one's."""
        path = PurePath(name)
        return f"{path.stem}_partial{path.suffix}" if self.partial else name

    @property
    def _missing(self) -> str:
        counts = {"failed": len(self.failures), "pending": self.unfinished}
        rest = (f", {count} {status}" for status, count in counts.items() if count)
        return f"{self.solved} of {self.total} points solved" + "".join(rest)


def tally_of(
    places: Sequence[str], results: Mapping[int, Any], failures: Mapping[int, str] | None = None
) -> Tally:
    """Count the points, each of which `places` names in a few words.

    A result may have `warnings`, and a `severity` that ranks it among those with the same one.
    A result with a `failure` counts as failed, like the points in `failures`.
    """
    failed = dict(failures or {})
    warned: defaultdict[str, dict[int, tuple[float, Advice]]] = defaultdict(dict)
    solved = 0
    for index in sorted(results):
        result = results[index]
        if failure := getattr(result, "failure", ""):
            failed[index] = failure
            continue
        solved += 1
        for text in getattr(result, "warnings", ()):
            advice = text if isinstance(text, Advice) else Advice(text, (), text)
            warned[advice.code][index] = getattr(result, "severity", 0.0), advice
    warnings = tuple(_example(found, places, solved) for found in warned.values())
    return Tally(len(places), solved, tuple(failed[index] for index in sorted(failed)), warnings)


def place_of(settings: Mapping[str, float]) -> str:
    """The words for a point, such as "r_d = 0.1 and width = 0.3"."""
    return " and ".join(f"{name} = {value:g}" for name, value in settings.items())


def _example(
    found: Mapping[int, tuple[float, Advice]], places: Sequence[str], solved: int
) -> Advice:
    """That of the severest point, or else of the middle one: at an end it may only just apply."""
    indices = list(found)
    middle = indices[len(indices) // 2]
    index = max(indices, key=lambda each: (found[each][0], each == middle))
    others = f" It arises at {len(found)} of the {solved} points solved." * (len(found) > 1)
    return found[index][1].within(after=f" (At {places[index]}.{others})")
