"""The view as the query of an address, and back. Each key is checked on its own."""

from collections.abc import Mapping

from app.session.state import State
from physics.advice import RefusalError

_ALWAYS_WRITTEN = ("r_d", "width", "temperature", "eta")


def apply_link(state: State, query: Mapping[str, str]) -> list[str]:
    """Apply the good values in `query`, and return a message for each bad one."""
    problems, fields = [], state.fields()
    for name in fields:
        if name in query:
            try:
                state.enter(name, query[name])
            except RefusalError as error:
                problems.append(error.advice)
    others = {key: text for key, text in query.items() if key not in fields}
    return problems + state.apply_other_keys(others)


def link_values(state: State) -> dict[str, str]:
    """Return the four main sliders' values, and every other setting that is not at its default."""
    values = {
        name: state.text(name)
        for name in state.fields()
        if name in _ALWAYS_WRITTEN or getattr(state, name) != state.default(name)
    }
    return values | state.other_keys()
