"""Numbers as people type them: 4e8, 4*10^8, 4×10⁸, 1,5 or 1 000 000."""

import re

_PLAIN = str.maketrans("−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "---+0123456789")
_SUPERSCRIPT = re.compile(r"(?<=10)(?=[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹])")
_POWER = re.compile(
    r"(?:(?P<factor>.+?) ?[*xX×·⋅] ?)?10 ?(?:\^|\*\*) ?[({]?(?P<exponent>[-+]?\d+)[)}]?"
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([, '’])\d{3}(?:\1\d{3})*(?:\.\d*)?")


def parse_number(name: str, text: str, example: str) -> float:
    """Return the number in `text`, or raise a ValueError that says `name` and how to write it."""
    digits = _SUPERSCRIPT.sub("^", " ".join(text.split())).translate(_PLAIN)
    exponent = ""
    if power := _POWER.fullmatch(digits):
        digits, exponent = power["factor"] or "1", f"e{power['exponent']}"
    if grouped := _THOUSANDS.fullmatch(digits):
        whole = digits.replace(grouped[1], "")
        if digits.count(",") == 1 and "." not in digits:
            raise ValueError(
                f"{name} is unclear, since the comma in {text[:40]!r} may mark thousands or "
                f"decimals: write {whole}{exponent} or {digits.replace(',', '.')}{exponent}"
            )
        digits = whole
    try:
        return float(digits.replace(",", ".") + exponent)
    except ValueError:
        raise ValueError(f"{name} must be a number such as {example}, got {text[:40]!r}") from None
