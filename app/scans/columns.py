"""Which column is the frequency and in what unit, and which one a name means."""

import re
from typing import Any

import numpy as np

from app.scans.choices import UNITS_KHZ, AmbiguousScanError
from app.scans.column import ScanColumn
from app.scans.error_columns import without_errors
from app.scans.limits import MIN_SHOTS
from app.scans.steps import is_scanned, is_stepped
from app.scans.units import QUANTITY_IN_HERTZ, frequency_unit, unit_in, without_unit

# ARTIQ's ndscan calls what it scans points.axis_0.
_FREQUENCY_WORDS = re.compile(
    r"fr[eé][qck]|^(f|nu|ν|omega|ω|fmod|f_mod)\b|частот|频率|周波数|points\.axis_\d"
)
_RATE_WORDS = re.compile(
    r"(?<![a-z])(rate|count(s|rate)?|fluor[a-z]*|pmt|apd|loss)(?![a-z])(?!.*freq)"
)
_BOOKKEEPING_WORDS = re.compile(
    r"(?<![a-z])(time(stamp)?|date|zeit|index|idx|id|run|shot|cyc(le)?|iter(ation)?|rep(eat)?)"
    r"(?![a-z])"
)
_ORDER_WORDS = re.compile(r"(acq|scan|point|seq)[a-z]*[ _]?(order|index)|^order$")

_CLOCK_NAME = re.compile(
    r"(shot|run|start|acq(uisition)?|wall|clock|lab|utc|unix|posix|epoch|elapsed|date|uhr)*"
    r"(time(stamp)?|zeit(stempel)?|elapsed|clock|epoch|unix|utc|mjd|date)"
    r"(elapsed|utc|unix|sec(onds)?|minutes|h|hours)?"
)


def names_clock(name: str) -> bool:
    """A hold time or a pulse time is none, and a T with no unit of time is a temperature."""
    bare = without_unit(name.rpartition("/")[2] if not unit_in(name) else name)
    return bool(_CLOCK_NAME.fullmatch(bare)) or (bare == "t" and unit_in(name) in ("s", "min"))


def names_frequency(name: str) -> bool:
    """A count rate is in hertz too, and KRb_20kHz names a setting."""
    name = name.lower()
    in_hertz = "hz" in QUANTITY_IN_HERTZ.sub("", name) and not _RATE_WORDS.search(name)
    return in_hertz or bool(_FREQUENCY_WORDS.search(name))


def choose_frequency(columns: list[ScanColumn], wanted: str | None) -> ScanColumn:
    if wanted is not None:
        return named_column(columns, wanted, "frequency")
    varying = distinct(without_errors(columns))
    candidates = [each for each in varying if not is_bookkeeping(each, first=(0, 1))]
    named = [each for each in varying if any(map(names_frequency, (each.name, *each.aliases)))]
    # A frequency with only a few values is a second setting, such as the trap's.
    named = [each for each in named if np.unique(each.finite).size >= MIN_SHOTS] or named
    # Of ndscan's axes, the one in hertz.
    if any(frequency_unit(each.name) for each in named):
        named = [x for x in named if frequency_unit(x.name) or "points.axis_" not in x.name]
    # Hertz may be the unit of what was measured, while another column is stepped.
    if len(named) == 1 and not is_scanned(named[0].finite):
        is_sure = len(candidates) > 2 and re.search(
            r"fr[eé]q|detun|mod|^[fν][\W_]", named[0].lower_name
        )
        named += [each for each in candidates if not is_sure and is_stepped(each.finite)]
    # The index of a pandas table is the frequency if no column is.
    indexes = [x for x in varying if _is_index(x) and x not in candidates]
    scanned = [each for each in candidates if is_scanned(each.finite)]
    plausible = named or [x for x in scanned if not indexes or is_stepped(x.finite)] or indexes
    if len(plausible) == 1:
        return plausible[0]
    raise question("frequency", plausible or varying or columns)


def choose_unit(frequency: ScanColumn, wanted: str | None) -> str:
    known = {unit.lower(): unit for unit in UNITS_KHZ}
    unit = frequency_unit(frequency.name) if wanted is None else known.get(wanted.lower())
    if unit is not None:
        return unit
    reason = f"{wanted!r} is not a unit of frequency"
    if wanted is None:
        low, high = frequency.finite.min(), frequency.finite.max()
        reason = f"the unit of {frequency.label!r}, from {low:g} to {high:g}, is not stated"
    raise AmbiguousScanError(reason, "unit", tuple(UNITS_KHZ))


def named_column(columns: list[ScanColumn], wanted: str, choice: str) -> ScanColumn:
    loose = wanted.strip().lower()
    for matches in (
        [each for each in columns if wanted in (each.label, each.name)],
        [each for each in columns if loose in (str(each.number), f"column {each.number}")],
        [each for each in columns if each.lower_name == loose],
        [x for x in columns if any(_is_short_for(loose, alias.lower()) for alias in x.aliases)],
        [each for each in without_errors(columns) if _is_short_for(loose, each.lower_name)],
        [each for each in columns if _is_short_for(loose, each.lower_name)],
    ):
        if len(distinct(matches)) > 1:
            raise question(choice, matches, f"several columns are called {wanted!r}")
        if matches:
            return (distinct(matches) or matches)[0]
    raise question(choice, columns, f"there is no column of numbers called {wanted!r}")


def _is_short_for(wanted: str, name: str) -> bool:
    """Whether they agree but for a unit, or for the groups and header rows above a name."""
    bare = re.split(r"\s*[(\[]", name)[0]
    short, long = sorted(("/" + re.sub(r"[\s./]+", "/", each) for each in (wanted, bare)), key=len)
    is_nested = bool(re.search("[./]", wanted + bare))
    return wanted in (name, bare, bare.split("/")[0].strip()) or (
        is_nested and long.endswith(short)
    )


def question(choice: str, columns: list[Any], reason: str = "") -> AmbiguousScanError:
    """Offer columns, or sets of repeats, by their labels. A long list is cut short at its end."""
    reason = reason or f"it is not clear which column is the {choice}"
    return AmbiguousScanError(reason, choice, tuple(each.label for each in columns))


def distinct(columns: list[ScanColumn]) -> list[ScanColumn]:
    """Without constant columns, and without copies of an earlier one."""
    kept: dict[bytes, ScanColumn] = {}
    for column in columns:
        if column.varies:
            kept.setdefault(column.values.tobytes(), column)
    return list(kept.values()) or columns[:1]


def is_bookkeeping(column: ScanColumn, first: tuple[int, ...] | None = None) -> bool:
    """A shot counter, or a clock. `first` limits where an unnamed counter may start."""
    steps = np.diff(column.finite)
    counts_up = np.all(steps >= 1) and np.sum(steps == 1) > 0.8 * steps.size
    if counts_up and (first is None or column.finite[0] in first):
        return True
    # Shots taken in a random order, and saved in the order of their frequencies.
    shuffled = np.sort(column.finite) - np.arange(column.finite.size)
    if any(np.all(shuffled == start) for start in (0, 1)):
        return True
    opening = re.split(r"[\s_(\[/]", column.lower_name)[0]
    is_named = _BOOKKEEPING_WORDS.fullmatch(opening) or _ORDER_WORDS.search(column.lower_name)
    return bool(is_named) or names_clock(column.name)


def _is_index(column: ScanColumn) -> bool:
    """An index that holds something other than the numbers of the rows."""
    counts_rows = np.all(column.finite % 1 == 0) and column.finite.min() < column.finite.size / 4
    return bool(re.search(r"(^|/)index$", column.lower_name)) and not counts_rows
