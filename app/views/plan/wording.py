"""The planner's advice in the words of the form."""

import re

from app.views.plan.entries import Entries, active
from app.views.plan.fields import FIELDS, NAMES

_CODE_NAME = "|".join(name for name in NAMES if "_" in name)
# These are ordinary words too, and name an argument only where they are to be changed or checked.
_WORD = "number|depth"
_NAME = re.compile(
    rf"\b(?:{_CODE_NAME})\b|(?:(?<=[Ll]ower )|(?<=[Rr]aise )|(?<=\bor ))(?:{_WORD})\b(?! loss)"
    rf"|\b(?:{_WORD})(?= must | = )"
)
_ASIDE = r"(?: \([^()]*\))?"
_CHOICE = re.compile(rf"\b(({_CODE_NAME}|{_WORD}){_ASIDE}) or (({_CODE_NAME}|{_WORD})\b)")
_LAST_RESORT = re.compile(rf", or ({_CODE_NAME}) to [\d.e+-]*\d")
_SYMBOLS = {"r_d/width": "the dipolar length over a⊥", "r_d": "the interaction strength"}


def in_words(text: str, entries: Entries) -> str:
    """`text` with the label of a box for each argument, and no choice that the form lacks."""
    text = _NAME.sub(lambda name: _label(NAMES[name[0]], entries), _narrowed(text, entries))
    for symbol, words in _SYMBOLS.items():
        text = text.replace(symbol, words)
    return text[:1].upper() + text[1:]


def named_fields(text: str, entries: Entries) -> list[str]:
    """The fields that `in_words` names."""
    names = [NAMES[name] for name in _NAME.findall(_narrowed(text, entries))]
    return names + [menu for name in names for menu in _menus_to_change(name, entries)]


def _narrowed(text: str, entries: Entries) -> str:
    shown = {argument for argument, name in NAMES.items() if name in active(entries)}

    def choose(choice: re.Match[str]) -> str:
        kept = [choice[group] for group in (1, 3) if choice[group + 1] in shown]
        return kept[0] if len(kept) == 1 else choice[0]

    text = _CHOICE.sub(choose, text)
    return _LAST_RESORT.sub(lambda resort: resort[0] * (resort[1] in shown), text)


def _menus_to_change(name: str, entries: Entries) -> dict[str, str]:
    """The choices that would bring a field onto the screen."""
    needs = {} if name in active(entries) else FIELDS[name].needs
    return {menu: values[0] for menu, values in needs.items() if entries[menu] not in values}


def _label(name: str, entries: Entries) -> str:
    steps = " and ".join(
        f"“{FIELDS[menu].label}” to {FIELDS[menu].options[value]}"
        for menu, value in _menus_to_change(name, entries).items()
    )
    label = FIELDS[name].label
    return f"the {label.lower()} (set {steps})" if steps else f"“{label}”"
