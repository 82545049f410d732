"""The numbers that the page accepts, typed or in a link. They reach past the sliders' ends."""

from physics.gas import MAX_LATTICE_DEPTH, MAX_R_D, MIN_LATTICE_DEPTH, MIN_WIDTH
from physics.validation import checked_integer, checked_number

MAX_SWEEP_POINTS = 201
MAX_COMPARED_TEMPERATURES = 3

LIMITS = {
    "r_d": (0.0, MAX_R_D),
    "width": (MIN_WIDTH, 2.0),
    "temperature": (0.0, 1000.0),
    "eta": (0.0, 10.0),
    "lattice_depth": (MIN_LATTICE_DEPTH, MAX_LATTICE_DEPTH),
}


def read_number(name: str, text: str, limits: tuple[float, float] | None = None) -> float:
    """Return the number in `text`, or raise ValueError. `limits` default to those of `name`."""
    low, high = limits or LIMITS[name]
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        raise ValueError(f"{name} must be a number, got {text[:40]!r}") from None
    return checked_number(name, number, at_least=low, at_most=high)


def read_count(name: str, text: str, low: int, high: int) -> int:
    """Return the whole number in `text`, or raise ValueError."""
    try:
        count = int(text[:40])
    except ValueError:
        raise ValueError(f"{name} must be a whole number, got {text[:40]!r}") from None
    return checked_integer(name, count, at_least=low, at_most=high)


def read_temperatures(name: str, text: str) -> tuple[float, ...]:
    """Return the few temperatures in a list with commas or spaces, or raise ValueError."""
    words = text.replace(",", " ").split()
    if len(words) > MAX_COMPARED_TEMPERATURES:
        raise ValueError(
            f"{name} takes at most {MAX_COMPARED_TEMPERATURES} temperatures, got {len(words)}"
        )
    return tuple(dict.fromkeys(read_number(name, word, LIMITS["temperature"]) for word in words))


def write_number(value: float) -> str:
    """Return the shortest text that reads back as exactly `value`."""
    return repr(float(value)).removesuffix(".0")
