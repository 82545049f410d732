"""How long to gather a slider's moves before acting on the newest.

Acting on a move costs the event loop far more than reading it. A crowd whose every move was acted
on would leave the server ever further behind, so the wait grows with the sliders in motion.
"""

from collections.abc import Hashable

from cachetools import TTLCache

MILLISECONDS_PER_SLIDER = 40
# A visitor who goes from one slider to the next must not count as a crowd.
FREE_SLIDERS = 3

_in_motion: TTLCache[Hashable, None] = TTLCache(maxsize=40, ttl=2.0)


def debounce_milliseconds(slider: Hashable) -> int:
    """Note that `slider` has moved, and return the wait: none unless the server is crowded."""
    _in_motion[slider] = None
    return MILLISECONDS_PER_SLIDER * max(len(_in_motion) - FREE_SLIDERS, 0)
