"""One setting as text: how a form shows it, and how it is read when typed or in a link."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from app.session.numbers import parse_number, unreadable
from physics.parameters import Parameter


def read_number(row: Parameter, name: str, text: str) -> float:
    """Return the number in `text` if `row` allows it, or refuse it under `name`."""
    example = written(row.default or max(row.low, 1))
    unit = row.unit if row.unit[:1].isalpha() else ""
    number = parse_number(name, text.strip().removesuffix(unit), example)
    if row.whole:
        if not number.is_integer() or abs(number) > 1e15:
            raise unreadable("not_an_integer", name, f"be a whole number such as {example}", text)
        number = int(number)
    return replace(row, name=name, high=row.page_high or row.high).checked(number)


def written(value: Any) -> str:
    """Return the shortest text that reads back as exactly `value`. None is blank."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, tuple | list):
        return ",".join(map(written, value))
    short = f"{value:g}".replace("e+0", "e").replace("e+", "e")
    return short if float(short) == value else repr(float(value)).removesuffix(".0")


@dataclass(frozen=True)
class Field:
    """A menu of `options` (value: text), or a box that `parse(name, text)` or else `row` reads.

    needs: the values that menus must have for this field to apply.
    more: whether it waits behind the form's "More".
    buttons: whether the options stand side by side.
    """

    label: str = ""
    default: Any = None
    _: KW_ONLY
    options: Mapping[str, str] = field(default_factory=dict)
    row: Parameter | None = None
    parse: Callable[[str, str], Any] | None = None
    write: Callable[[Any], str] = written
    needs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    more: bool = False
    buttons: bool = False

    def read(self, name: str, text: str) -> Any:
        """Return the value of `text`, or refuse it under `name`."""
        if self.row is not None and self.row.unset and not text.strip():
            return None
        if self.parse is not None:
            return self.parse(name, text)
        if self.row is not None:
            return read_number(self.row, name, text)
        if text not in self.options:
            raise unreadable("not_an_option", name, f"be one of {', '.join(self.options)}", text)
        return text

    def applies(self, entries: Mapping[str, str]) -> bool:
        """Whether the menus in `entries` call for this field."""
        return all(entries[menu] in values for menu, values in self.needs.items())


def box(row: Parameter, *, more: bool = False, **needs: tuple[str, ...]) -> Field:
    """Return the field for a row of the table of parameters."""
    return Field(row.label, row.default, row=row, needs=needs, more=more)


def menu(label: str, options: Mapping[str, str] | tuple[str, ...], **details: Any) -> Field:
    """Return a menu that starts at its first option."""
    texts = options if isinstance(options, Mapping) else {value: value for value in options}
    return Field(label, next(iter(texts)), options=texts, **details)
