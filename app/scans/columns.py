"""Which column is the frequency, which the signal, and in what unit."""

import re

import numpy as np

from app.scans.choices import UNITS_KHZ, AmbiguousScanError
from app.scans.column import ScanColumn
from app.scans.error_columns import without_errors

_HERTZ = re.compile(
    r"(?:(?<![a-z])|(?<=freq)|(?<=frequency)|(?<=\bf))(?:(k|m|g|kilo|mega|giga)[ _-]?)?(?:hz|hertz)"
)
# 2π·kHz, 10³ Hz and the like carry a factor that only the user can vouch for.
_FACTOR = re.compile(
    r"π|\bpi\b|\dpi|(?:\d|[²³⁶])\s*[*×x·]?\s+[kmg]?hz|[*×]|\bx\s*\d|10\^|\de\d|\b\d+[kmg]?hz"
)
# ARTIQ's ndscan calls what it scans points.axis_0.
_FREQUENCY_WORDS = re.compile(
    r"fr[eé][qck]|^(f|nu|ν|omega|ω|fmod|f_mod)\b|частот|频率|周波数|points\.axis_\d"
)
_BOOKKEEPING_WORDS = re.compile(
    r"(?<![a-z])(time(stamp)?|date|zeit|index|idx|id|run|shot|cyc(le)?|iter(ation)?|rep(eat)?)"
    r"(?![a-z])"
)
_ORDER_WORDS = re.compile(r"(acq|scan|point|seq)[a-z]*[ _]?(order|index)|^order$")


def names_frequency(name: str) -> bool:
    return "hz" in name.lower() or bool(_FREQUENCY_WORDS.search(name.lower()))


def choose_frequency(columns: list[ScanColumn], wanted: str | None) -> ScanColumn:
    if wanted is not None:
        return named_column(columns, wanted, "frequency")
    candidates = _distinct(without_errors(columns))
    named = [each for each in candidates if names_frequency(each.name)]
    if not named:
        candidates = [each for each in candidates if not _is_bookkeeping(each, first=(0, 1))]
    plausible = named or [each for each in candidates if _is_scanned(each)]
    if len(plausible) == 1:
        return plausible[0]
    raise _question("frequency", plausible or candidates or columns)


def choose_signal(
    columns: list[ScanColumn], frequency: ScanColumn, wanted: str | None
) -> ScanColumn:
    others = [each for each in columns if each is not frequency]
    if wanted is not None:
        if (signal := named_column(columns, wanted, "signal")) is frequency:
            raise _question("signal", others, f"{wanted!r} is already the frequency")
        return signal
    # An error beyond a column without numbers is no stand-in for that column.
    if len(others) == 1 and (without_errors(others) or others[0].number <= frequency.number + 1):
        return others[0]
    plausible = [
        each
        for each in _distinct([each for each in without_errors(columns) if each is not frequency])
        if not np.array_equal(each.values, frequency.values, equal_nan=True)
        and not _is_bookkeeping(each)
    ]
    if len(plausible) == 1:
        return plausible[0]
    raise _question("signal", plausible or others)


def stated_unit(frequency: ScanColumn) -> str | None:
    """The unit in the column's name. Case is ignored, since no lattice is modulated at mHz."""
    words = re.sub(r"(?<=[a-z])(?=[KMG]Hz|Hz)(?<![kmg])", " ", frequency.name).lower()
    prefixes = {prefix[:1] for prefix in _HERTZ.findall(words)}
    # In f_m Hz the letter may belong to the name.
    if len(prefixes) != 1 or _FACTOR.search(words) or re.search(r"_[mg][ _]hz", words):
        return None
    return {"": "Hz", "k": "kHz", "m": "MHz", "g": "GHz"}[prefixes.pop()]


def choose_unit(frequency: ScanColumn, wanted: str | None) -> str:
    known = {unit.lower(): unit for unit in UNITS_KHZ}
    unit = stated_unit(frequency) if wanted is None else known.get(wanted.lower())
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
        [each for each in without_errors(columns) if _is_short_for(loose, each.lower_name)],
        [each for each in columns if _is_short_for(loose, each.lower_name)],
    ):
        if len(_distinct(matches)) > 1:
            raise _question(choice, matches, f"several columns are called {wanted!r}")
        if matches:
            return (_distinct(matches) or matches)[0]
    raise _question(
        choice,
        columns,
        f"there is no column{' of numbers' * (choice != 'where')} called {wanted!r}",
    )


def _is_short_for(wanted: str, name: str) -> bool:
    """Whether they agree but for a unit, or for the groups and header rows above a name."""
    bare = re.split(r"\s*[(\[]", name)[0]
    short, long = sorted(("/" + re.sub(r"[\s./]+", "/", each) for each in (wanted, bare)), key=len)
    is_nested = bool(re.search("[./]", wanted + bare))
    return wanted in (bare, bare.split("/")[0].strip()) or (is_nested and long.endswith(short))


def _question(choice: str, columns: list[ScanColumn], reason: str = "") -> AmbiguousScanError:
    reason = reason or f"it is not clear which column is the {choice}"
    return AmbiguousScanError(reason, choice, tuple(each.label for each in columns))


def _distinct(columns: list[ScanColumn]) -> list[ScanColumn]:
    """Without constant columns, and without copies of an earlier one."""
    kept: dict[bytes, ScanColumn] = {}
    for column in columns:
        if column.finite.size and np.ptp(column.finite) > 0:
            kept.setdefault(column.values.tobytes(), column)
    return list(kept.values()) or columns[:1]


def _is_bookkeeping(column: ScanColumn, first: tuple[int, ...] | None = None) -> bool:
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
    return bool(_BOOKKEEPING_WORDS.fullmatch(opening) or _ORDER_WORDS.search(column.lower_name))


def _is_scanned(column: ScanColumn) -> bool:
    """Set by a control system: in order, or in even steps."""
    steps, spacings = np.diff(column.finite), np.diff(np.unique(column.finite))
    ordered = np.all(steps >= 0) or np.all(steps <= 0)
    even = spacings.size > 3 and np.mean(np.isclose(spacings, np.median(spacings), 0.02, 0)) > 0.8
    return bool(ordered or even)
