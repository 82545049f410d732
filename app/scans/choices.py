"""What the user may have to say about a file, and the error that asks for it."""

from dataclasses import dataclass

from physics.advice import RefusalError

UNITS_KHZ = {"Hz": 1e-3, "kHz": 1.0, "MHz": 1e3, "GHz": 1e6}
DECIMAL_MARKS = ("comma", "point")


@dataclass(frozen=True)
class Choices:
    """None leaves a choice to the file. Columns go by name, or by number from 1.

    sheet: a sheet of a workbook, or one of several tables in a file of named arrays.
    where: the rows to read, such as "field=4" or "field=4 & hold=10". "all" pools every setting.
    """

    frequency: str | None = None
    signal: str | None = None
    unit: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    where: str | None = None


class AmbiguousScanError(RefusalError):
    """The file allows several readings. Each of `options` is a value for `Choices.<choice>`."""

    def __init__(self, reason: str, choice: str, options: tuple[str, ...]) -> None:
        super().__init__("ambiguous_scan", [choice], reason)
        self.reason, self.choice, self.options = reason, choice, options
