"""The numbers that the page accepts, typed or in a link. They reach past the sliders' ends."""

from dataclasses import replace

from physics.parameters import GAS, Parameter

MAX_SWEEP_POINTS = 201
MAX_COMPARED_TEMPERATURES = 3


def read_number(row: Parameter, name: str, text: str) -> float:
    """Return the number in `text` if `row` allows it, or raise a ValueError that says `name`."""
    try:
        number = int(text[:40]) if row.whole else float(text.replace("−", "-"))
    except ValueError:
        kind = "a whole number" if row.whole else "a number"
        raise ValueError(f"{name} must be {kind}, got {text[:40]!r}") from None
    return replace(row, name=name, high=row.page_high or row.high).checked(number)


def read_temperatures(name: str, text: str) -> tuple[float, ...]:
    """Return the few temperatures in a list with commas or spaces, or raise ValueError."""
    words = text.replace(",", " ").split()
    if len(words) > MAX_COMPARED_TEMPERATURES:
        raise ValueError(
            f"{name} takes at most {MAX_COMPARED_TEMPERATURES} temperatures, got {len(words)}"
        )
    return tuple(dict.fromkeys(read_number(GAS["temperature"], name, word) for word in words))


def write_number(value: float) -> str:
    """Return the shortest text that reads back as exactly `value`."""
    short = f"{value:g}".replace("e+0", "e").replace("e+", "e")
    return short if float(short) == value else repr(float(value)).removesuffix(".0")
