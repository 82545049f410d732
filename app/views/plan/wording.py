"""Advice in the words of the form: each setting that it names becomes the label of its box."""

import re
from collections.abc import Mapping

from app.views.plan.entries import Entries, active
from app.views.plan.fields import ARGUMENTS, FIELDS, NAMES
from app.widgets.markup import button, notice
from physics.advice import Advice

_USUAL_PULSE = "blackman"


def in_words(text: str, entries: Entries, labels: Mapping[str, str] | None = None) -> str:
    """`labels` are those of a card's own settings, which go before the inputs'."""

    def label(setting: str) -> str:
        if labels and setting in labels:
            return f"“{labels[setting]}”"
        return _label(NAMES[setting], entries) if setting in NAMES else setting

    words = text
    if isinstance(text, Advice):  # a label may bring an article to one that is there
        words = re.sub(r"\b([Aa]n?|its|[Tt]he) the\b", r"\1", text.worded(label))
    return words[:1].upper() + words[1:]


def error_html(text: str, entries: Entries, labels: Mapping[str, str] | None = None) -> str:
    """With a link to the first input that it concerns, which may be out of sight."""
    shown = [x for x in named_fields(text, entries) if x in active(entries)]
    names = [x for x in shown if ARGUMENTS[x] not in (labels or ())]
    link = button(f"edit-{names[0]}", "Edit", "Go to that input") if names else ""
    return notice("error", f"{in_words(text, entries, labels).rstrip('.')}.", link)


def named_fields(text: str, entries: Entries) -> list[str]:
    """The fields that `text` concerns, and the menus that bring them onto the screen."""
    names = [NAMES[x] for x in text.settings if x in NAMES] if isinstance(text, Advice) else []
    return names + [menu for name in names for menu in _menus_to_change(name, entries)]


def _menus_to_change(name: str, entries: Entries) -> dict[str, str]:
    """The choices that would bring a field onto the screen."""
    needs = {} if name in active(entries) else FIELDS[name].needs
    return {
        menu: _USUAL_PULSE if _USUAL_PULSE in values else values[0]
        for menu, values in needs.items()
        if entries[menu] not in values
    }


def _label(name: str, entries: Entries) -> str:
    steps = " and ".join(
        f"“{FIELDS[menu].label}” to {FIELDS[menu].options[value]}"
        for menu, value in _menus_to_change(name, entries).items()
    )
    label = FIELDS[name].label
    return f"the {label.lower()} (set {steps})" if steps else f"“{label}”"
