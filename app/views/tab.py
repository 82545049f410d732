"""What the page needs to know of a tab."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from app.session.state import State
from app.widgets.markup import button
from physics.advice import Advice
from physics.parameters import SPECTRUM

# For a tab that is built for upright dipoles alone.
UPRIGHT = button("upright", "Set θ = 0", "Stand the dipoles upright")
_SYMBOLS = {"tilt_deg": "θ", "eta": "η"}


def in_words(message: str, labels: Mapping[str, str] = _SYMBOLS) -> str:
    """Return a warning with its settings named as on the page, by default as on the sliders."""
    return message.worded(lambda x: labels.get(x, x)) if isinstance(message, Advice) else message


@dataclass(frozen=True)
class Tab:
    """`view(state)` is built when the tab is first opened, and its `panel` is shown.

    state: a subclass of State, whose settings are this tab's keys in a link.
    script: gives the Python for the sidebar's button, after the imports. It ends in a plot.
    sidebar: whether the tab opens with the sliders in view.
    sliders: those of them that act on it.
    """

    label: str
    view: Callable[[Any], Any]
    state: type[State] = State
    script: Callable[[Any], str] | None = None
    sidebar: bool = True
    sliders: Collection[str] = tuple(SPECTRUM)
