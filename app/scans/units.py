"""Units, as names and cells state them."""

import re

_HERTZ = re.compile(
    r"(?:(?<![a-z])|(?<=freq)|(?<=frequency)|(?<=\bf))(?:(k|m|g|kilo|mega|giga)[ _-]?)?(?:hz|hertz)"
)
# In KRb_20kHz the unit belongs to a setting. In f0_kHz the digit belongs to the name.
QUANTITY_IN_HERTZ = re.compile(
    r"(?:(?<![a-z\d_])\d+|\d\d|_\d(?![ _])|[a-z]{2}\d(?![ _])|[²³⁶])[\s_-]*[kmg]?hz"
)
# 2π·kHz, 10³ Hz and the like carry a factor that only the user can vouch for.
_FACTOR = re.compile(r"π|\bpi\b|\dpi|\d\s*[x·]\s+[kmg]?hz|[*×]|\bx\s*(?:10|2\s)|10\^|\de\d")
_PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
_BASES = "K|s|V/cm|V|W|m|A|G|T|Pa|rad"
# What may follow a number in a cell. Any other word makes the cell a remark.
UNIT = (
    rf"(?i:[kmg]?hz|counts?|cts|cps|atoms|molecules|photons|px|min|deg|dBm?|a\.?u\.?)"
    rf"|[{''.join(_PREFIXES)}]?(?:{_BASES})|%|° ?C|°|k|M"
)


def frequency_unit(name: str) -> str | None:
    """The unit in a column's name. Case is ignored, since no lattice is modulated at mHz."""
    words = re.sub(r"(?<=[a-z])(?=[KMG]Hz|Hz)(?<![kmg])", " ", name).lower()
    prefixes = {prefix[:1] for prefix in _HERTZ.findall(words)}
    has_factor = _FACTOR.search(words) or QUANTITY_IN_HERTZ.search(words)
    # In f_m Hz the letter may belong to the name.
    if len(prefixes) != 1 or has_factor or re.search(r"_[mg][ _]hz", words):
        return None
    return {"": "Hz", "k": "kHz", "m": "MHz", "g": "GHz"}[prefixes.pop()]


def unit_in(name: str) -> str:
    """The unit of frequency in a name, or any other that ends it, as in T (nK) and T_nK."""
    ending = re.search(rf"(?:[(\[]\s*|[_/]\s*| in )({UNIT})\s*[)\]]?$", name)
    return frequency_unit(name) or (ending[1] if ending else "")


def without_unit(name: str) -> str:
    """The name in lower case, for comparing names whose units differ."""
    name = re.sub(rf"[(\[].*?[)\]]|(?:[_/]\s*| in )(?:{UNIT})$", "", name).lower()
    return re.sub(r"[\W_]", "", _HERTZ.sub("", name))


def conversion(unit: str, target: str) -> float | None:
    """The factor from `unit` to `target`, or None if they measure different things."""
    (power, base), (target_power, target_base) = _parts(unit), _parts(target)
    return 10.0 ** (power - target_power) if base == target_base else None


def _parts(unit: str) -> tuple[int, str]:
    if re.fullmatch(r"(?i)[kmg]?hz", unit):
        return {"h": 0, "k": 3, "m": 6, "g": 9}[unit[0].lower()], "Hz"
    if unit[:1] in _PREFIXES and re.fullmatch(f"{_BASES}|", unit[1:]) and unit not in ("m", "G"):
        return _PREFIXES[unit[0]], unit[1:]
    return 0, unit
