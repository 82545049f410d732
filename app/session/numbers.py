"""Numbers as people type them: 4e8, 4*10^8, 4×10⁸, 1,5 or 1 000 000."""

import re

from physics.advice import RefusalError

_PLAIN = str.maketrans("−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "---+0123456789")
_SUPERSCRIPT = re.compile(r"(?<=10)(?=[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹])")
_POWER = re.compile(
    r"(?:(?P<factor>.+?) ?[*xX×·⋅] ?)?10 ?(?:\^|\*\*) ?[({]?(?P<exponent>[-+]?\d+)[)}]?"
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([, '’])\d{3}(?:\1\d{3})*(?:\.\d*)?")


def unreadable(code: str, name: str, rule: str, text: str) -> RefusalError:
    """Return the refusal of what was typed for a setting. `rule` follows "must"."""
    return RefusalError(code, [name], f"`{name}` must {rule}, got {text[:40]!r}")


def parse_number(name: str, text: str, example: str) -> float:
    """Return the number in `text`, or refuse it with `name` and how to write it."""
    digits = _SUPERSCRIPT.sub("^", " ".join(text.split())).translate(_PLAIN)
    exponent = ""
    if power := _POWER.fullmatch(digits):
        digits, exponent = power["factor"] or "1", f"e{power['exponent']}"
    if grouped := _THOUSANDS.fullmatch(digits):
        whole = digits.replace(grouped[1], "")
        if digits.count(",") == 1 and "." not in digits:
            raise RefusalError(
                "unclear_comma",
                [name],
                f"`{name}` is unclear, since the comma in {text[:40]!r} may mark thousands or "
                f"decimals: write {whole}{exponent} or {digits.replace(',', '.')}{exponent}",
            )
        digits = whole
    try:
        return float(digits.replace(",", ".") + exponent)
    except ValueError:
        raise unreadable("not_a_number", name, f"be a number such as {example}", text) from None
