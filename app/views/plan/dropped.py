"""A dropped scan file, and the menus that say how to read it."""

from dataclasses import dataclass, field, replace

from app.jobs.workers import Visitor
from app.scans import AmbiguousScanError, Choices
from app.scans.choices import UNITS_KHZ
from app.scans.protocol_file import ScanFile, read_scans
from app.session.fields import Field, menu
from physics.advice import RefusalError

_LABELS = {
    "sheet": "Sheet",
    "where": "Rows",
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
    scans: tuple[ScanFile, ...] = ()

    @property
    def menus(self) -> dict[str, Field]:
        return {
            choice: menu(_label(choice), {"": "choose…", **{each: each for each in options}})
            for choice, options in self.options.items()
        }

    @property
    def entries(self) -> dict[str, str]:
        """What was read, or else what was chosen."""
        read = self.scans[0].reading if self.scans else None
        return {x: getattr(read, x, getattr(self.choices, x)) or "" for x in self.options}

    def choose(self, choice: str, text: str) -> None:
        self.choices, self.scans = replace(self.choices, **{choice: text or None}), ()

    async def read(self, visitor: Visitor, *, single: bool = False) -> tuple[ScanFile, ...]:
        """A question of the reader gets a menu, and is refused as "unanswered" until then.

        single: whether to ask which of a protocol's scans is meant.
        """
        try:
            scans = self.scans or await visitor.run(
                read_scans, self.name, self.data, self.choices, background=True
            )
            if single and len(scans) > 1:
                options = tuple(each.choices.where or "" for each in scans)
                reason = "this protocol holds several scans, which “Did you see it?” fits together"
                raise AmbiguousScanError(reason, "where", options)
        except AmbiguousScanError as question:
            self.options[question.choice] = question.options
            self.choose(question.choice, "")
            text = f"Choose the {_label(question.choice).lower()} of {self.name[:80]}: {question}"
            raise RefusalError("unanswered", [], text) from None
        except RefusalError as refusal:
            raise refusal.within(f"In {self.name[:80]}, ") from None
        self.scans, columns = scans, scans[0].reading.columns
        self.options |= {"frequency": columns, "unit": tuple(UNITS_KHZ), "signal": columns}
        return scans


def _label(choice: str) -> str:
    return _LABELS.get(choice, choice.capitalize())
