"""The tabs in their order, and the state that holds the settings of all of them."""

import app
from app.session.fields import menu
from app.session.state import Setting, State
from app.views import about, dynamics, explore, phases, plan, sweep
from physics.advice import RefusalError

_TABS = (explore.TAB, sweep.TAB, phases.TAB, dynamics.TAB, plan.TAB, about.TAB)
TABS = {tab.label.lower(): tab for tab in _TABS}

# Settings are listed from the last base to the first.
_BASES = tuple(tab.state for tab in reversed(_TABS) if tab.state is not State)
PageState: type[State] = type("PageState", _BASES, {"tab": Setting(menu("Tab", tuple(TABS)))})


def view_script(state: State) -> str:
    """Return a short Python script that gives the numbers of the open tab."""
    if (script := TABS[state.tab].script) is None:
        raise RefusalError("no_script", [], "This tab has no script.")
    imports = "import numpy as np\n\nimport polar_excitons as pe\n\n"
    return f"# polar-excitons {app.__version__}\n{imports}{script(state)}"
