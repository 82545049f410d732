"""A dropped scan file, and the menus that say how to read it."""

from dataclasses import dataclass, field, replace

from app.jobs.workers import Visitor
from app.scans import AmbiguousScanError, Choices, Reading, read_scan
from app.scans.choices import UNITS_KHZ
from app.session.fields import Field, menu
from physics.advice import RefusalError

_LABELS = {
    "sheet": "Sheet",
    "decimal": "Decimal mark",
    "frequency": "Frequency column",
    "unit": "Frequency unit",
    "signal": "Signal column",
}


@dataclass
class DroppedFile:
    """`options` holds what each menu offers, by the field of `Choices` that it sets."""

    name: str
    data: bytes
    choices: Choices = field(default_factory=Choices)
    options: dict[str, tuple[str, ...]] = field(default_factory=dict)
    reading: Reading | None = None

    @property
    def menus(self) -> dict[str, Field]:
        return {
            choice: menu(_label(choice), {"": "choose…", **{each: each for each in options}})
            for choice, options in self.options.items()
        }

    @property
    def entries(self) -> dict[str, str]:
        """What was read, or else what was chosen."""
        return {x: getattr(self.reading, x, getattr(self.choices, x)) or "" for x in self.options}

    def choose(self, choice: str, text: str) -> None:
        self.choices, self.reading = replace(self.choices, **{choice: text or None}), None

    async def read(self, visitor: Visitor) -> Reading:
        """A question of the reader gets a menu, and is refused as "unanswered" until then."""
        try:
            self.reading = read = self.reading or await visitor.run(
                read_scan, self.data, self.choices, background=True
            )
        except AmbiguousScanError as question:
            self.options[question.choice] = question.options
            self.choose(question.choice, "")
            text = f"Choose the {_label(question.choice).lower()}: {question}"
            raise RefusalError("unanswered", [], text) from None
        self.options |= {"frequency": read.columns, "unit": (*UNITS_KHZ,), "signal": read.columns}
        return read


def _label(choice: str) -> str:
    return _LABELS.get(choice, choice.capitalize())
