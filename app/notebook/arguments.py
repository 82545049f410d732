"""The arguments of `dashboard` as the query of a link. Each takes effect, or is refused."""

from collections.abc import Mapping

from app.session.fields import written
from app.session.link import apply_link
from app.session.state import State
from app.views.plan.entries import active
from app.views.plan.fields import FIELDS, NAMES
from app.views.plan.state import PlanState
from app.views.sweep.state import SPECTRAL_VIEWS
from app.views.tabs import TABS, PageState
from physics import hartree_fock, tdhf
from physics.advice import RefusalError
from physics.parameters import SPECTRUM

# What `large` can name. The plots of a measured scan exist only once a file is dropped.
PLOTS = {
    "explore": ("absorption", "rates", "bands"),
    "sweep": ("a", "b", "c", "d"),
    "phases": ("a",),
    "dynamics": ("energy", "populations", "density", "map"),
    "plan": ("heating", "transfer"),
}


def link_query(tab: str | None, settings: Mapping[str, object]) -> dict[str, str]:
    """Return the keys that open `tab` alone, or the whole page, with these settings."""
    query = {} if tab is None else {"tab": str(tab).lower(), "tabs": "hidden"}
    if query.get("tab") == "plan":
        settings = _as_plan_keys(settings)
    query |= {key: _text(key, value) for key, value in settings.items() if value is not None}
    state = PageState()
    problems = apply_link(state, query)
    known = {*state.fields(), *FIELDS}
    problems += [f"{key[:40]!r} is not a setting" for key in settings.keys() - known - {*query}]
    if problems:
        raise RefusalError("bad_settings", settings, "; ".join(problems))
    if idle := {key: why for key, x in settings.items() if (why := _why_idle(state, key, x))}:
        text = "; ".join(f"`{key}` {why}" for key, why in idle.items())
        raise RefusalError("does_not_apply", idle, text)
    return query


def _as_plan_keys(settings: Mapping[str, object]) -> dict[str, object]:
    """The Plan tab has its own key for an argument of Experiment that a slider shares."""
    renamed = dict(settings)
    for name in SPECTRUM.keys() & NAMES.keys() & settings.keys():
        if (value := renamed.pop(name)) is None:
            continue
        if renamed.get(key := NAMES[name]) is not None:
            text = f"`{name}` and `{key}` are one setting of the plan tab: give only one"
            raise RefusalError("given_twice", [name, key], text)
        renamed[key] = value
    return renamed


def _text(key: str, value: object) -> str:
    try:
        if key in FIELDS and isinstance(value, tuple | list):  # where 40,55 would be one number
            return ", ".join(map(written, value))
        return str(value).lower() if isinstance(value, bool) else written(value)
    except TypeError:
        text = f"`{key}` must be text, a number or a list, got {value!r:.60}"
        raise RefusalError("not_text", [key], text) from None


def _why_idle(state: State, key: str, value: object) -> str:
    """Say why the page would take no notice of a setting, if that is so."""
    if state.tabs == "hidden" and value is not None and not _acts_on_tab(state, key):
        return f"has no effect on the {state.tab} tab"
    if value is not None and (why := _why_not_shown(state, key)):
        return why
    if key in FIELDS and isinstance(state, PlanState):
        entries, field = state.plan_entries, FIELDS[key]
        applies = key in active(entries)
        if value is None and applies and field.row is not None and entries[key]:
            return f"cannot be None here, where the page would take {entries[key]}"
    else:
        field, applies = state.fields()[key], state.applies(key)
    if applies or value is None:
        return ""
    needs = ", and ".join(f"{menu}={' or '.join(x)}" for menu, x in field.needs.items())
    return f"applies only with {needs}" if needs else "does not apply to this species"


def _why_not_shown(state: State, key: str) -> str:
    """The same for a setting that belongs to the tab, but not to what it is showing."""
    if key == "large":
        names = [f"{tab}-{plot}" for tab, plots in PLOTS.items() for plot in plots]
        return f"must be one of {', '.join(names)}" * (state.large not in names)
    if key == "eta" and (state.tab, state.tabs) == ("sweep", "hidden"):
        view = state.text("sweep_view")
        return f"has no effect on the {view} view" * (view not in SPECTRAL_VIEWS)
    if key == "exciton":
        rows = len(tdhf(hartree_fock(state.gas)).excitons)
        return f"is past the last row, since this gas has {rows}" * (int(state.text(key)) > rows)
    return ""


def _acts_on_tab(state: State, key: str) -> bool:
    tab = TABS[state.tab]
    if key in SPECTRUM:
        return tab.sidebar and key in tab.sliders
    if key == "large":
        return str(state.large).startswith(f"{state.tab}-")
    return key in tab.state.fields() or (key in FIELDS and tab.state is PlanState)
