"""Cells that hold more than a number: a unit, an error, a truth value or an imaginary part."""

import math
import re
from typing import NamedTuple

from app.scans.numbers import is_number, value_of
from app.scans.units import UNIT

TRUTHS = {
    **dict.fromkeys(("true", "yes", "wahr", "vrai"), "1"),
    **dict.fromkeys(("false", "no", "falsch", "faux"), "0"),
}
PLUS_MINUS = r"±|\+/?-|\\pm"
_NUMBER = r"[\d.,](?:[\d.,'’]|[ \u00a0\u202f\u2009](?=\d{3}))*+(?:[eE][+-]?\d++)?+"
_QUANTITY = re.compile(
    rf"(?P<open>[(\[])? ?(?P<number>[+-]?{_NUMBER}) ?"
    rf"(?:(?P<own_unit>{UNIT})? ?(?:{PLUS_MINUS}) ?(?P<error>{_NUMBER})|\((?P<digits>{_NUMBER})\))?"
    r" ?(?(open)[)\]]) ?(?:(?:[eE]|[dD](?=[+-])|[×x*·] ?10(?:\^|\*\*))(?P<power>[+-]?\d{1,2}))?"
    rf" ?(?P<unit>{UNIT})?"
)
_COMPLEX = re.compile(r"\(?[+-]?[\d.]++(?:e[+-]?\d++)?+ ?[+-] ?[\d.]++(?:e[+-]?\d++)?+[ij]\)?")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_MAX_LENGTH = 80


class Quantity(NamedTuple):
    """The parts of a cell as they are written. `digits` is the error of 100.91(50)."""

    number: str
    unit: str = ""
    error: str = ""
    digits: str = ""
    power: int = 0
    error_unit: str = ""
    is_magnitude: bool = False

    def value(self, decimal: str) -> float:
        return value_of(self.number, decimal) * 10.0**self.power

    def uncertainty(self, decimal: str) -> float:
        """In the unit of the value, unless `error_unit` names another."""
        error = value_of(self.error or self.digits, decimal) * 10.0**self.power
        if self.digits.isdigit():
            decimals = self.number.partition("." if decimal == "point" else ",")[2]
            decimals, _, exponent = decimals.lower().partition("e")
            error *= float(f"1e{int(exponent or 0) - len(decimals)}")
        return error


def quantity(cell: str) -> Quantity | None:
    if is_number(cell):
        return Quantity(cell)
    if not cell or len(cell) > _MAX_LENGTH:
        return None
    if truth := TRUTHS.get(cell.lower()):
        return Quantity(truth)
    if _COMPLEX.fullmatch(cell):
        return _magnitude(cell)
    cell = re.sub("(?<=10)(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "^", " ".join(cell.split())).translate(_SUPERSCRIPTS)
    match = _QUANTITY.fullmatch(cell)
    # Accountants write (12) for −12.
    if not match or not is_number(match["number"]) or (match["open"] == "(" and not match["error"]):
        return None
    number, error, digits, own, last = (
        match[part] or "" for part in ("number", "error", "digits", "own_unit", "unit")
    )
    return Quantity(number, own or last, error, digits, int(match["power"] or 0), own and last)


def is_quantity(cell: str) -> bool:
    return is_number(cell) or quantity(cell) is not None


def _magnitude(cell: str) -> Quantity | None:
    try:
        value = complex(cell.replace(" ", "").replace("i", "j"))
    except ValueError:
        return None
    size = math.hypot(value.real, value.imag) if value.imag else value.real
    return Quantity(f"{size:.16e}", is_magnitude=bool(value.imag))
