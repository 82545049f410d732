"""Colours: one for each transition, the same in every plot and in both themes."""

from collections.abc import Mapping

import numpy as np

from physics.arrays import Array
from physics.results.features import Pair

# These stand for a colour that depends on the theme; `resolve` looks it up.
INK = "ink"
MUTED = "muted"
FAINT = "faint"
PAPER = "paper"
EXCITON = "exciton"

_LIGHT_AND_DARK: Mapping[str, tuple[str, str]] = {
    INK: ("#1c2433", "#e8ecf4"),
    MUTED: ("#7a8496", "#8d98ab"),
    FAINT: ("#d9dde6", "#343e52"),
    PAPER: ("#ffffff", "#171e2c"),
    EXCITON: ("#b3123f", "#ff7a93"),
}

VIOLET = "#8b6be8"
MAP_COLOURS = "magma"
ON_MAP = "#10c8d2"  # the excitons' red would vanish in those
# The system's own, so that no font has to be fetched.
FONT = '-apple-system, "Segoe UI", Arial, sans-serif'

# The Okabe-Ito colours, which stay apart under the common kinds of colour blindness.
_SUBBANDS = ("#e69f00", "#1f8ad2", "#009e73", "#cc79a7", "#d55e00", "#7cc7ef")
NAMED_SUBBANDS = len(_SUBBANDS)


def resolve(colour: str, *, dark: bool) -> str:
    """Return the CSS colour to draw with in a theme."""
    return _LIGHT_AND_DARK.get(colour, (colour, colour))[dark]


def subband_colour(subband: int) -> str:
    """Return the colour of a subband. High subbands share a grey."""
    return _SUBBANDS[subband] if subband < NAMED_SUBBANDS else MUTED


def transition_colour(pair: Pair) -> str:
    """Return the colour of α→α+2, which is that of subband α. All others share a grey."""
    return subband_colour(pair[0]) if pair[1] == pair[0] + 2 else MUTED


def transition_label(pair: Pair) -> str:
    """Return a transition as it is written on the page."""
    return f"{pair[0]}→{pair[1]}"


def transition_key(pair: Pair) -> str:
    """Return a transition as it is written in column names."""
    return f"{pair[0]}_to_{pair[1]}"


def grouped_by_legend(curves: Mapping[Pair, Array]) -> list[tuple[str, str, Array]]:
    """Return each curve with its label and colour. Those that share the grey are summed."""
    entries, others = [], []
    for pair, curve in sorted(curves.items()):
        if (colour := transition_colour(pair)) == MUTED:
            others.append(curve)
        else:
            entries.append((transition_label(pair), colour, curve))
    return [*entries, ("other", MUTED, np.sum(others, axis=0))] if others else entries
