"""The words around the plots, with the solver's arguments called by their labels in the form."""

from functools import partial

from app.views import tab
from app.views.dynamics.state import KEYS, DynamicsState
from app.widgets.markup import button, notice
from physics import Evolution

_TRAP = "<i>ω</i><sub>trap</sub>"
_LINE = '<div class="row headline">{}</div>'
WORKING = _LINE.format(
    '<strong><span class="working">Solving…</span></strong>'
    + button("cancel", "Cancel", "Stop solving this pulse")
)
CANCELLED = _LINE.format("<strong>Cancelled</strong>" + button("solve", "Solve", "Start again"))
_LABELS = {key: f"“{field.label}”" for key, field in DynamicsState.fields().items()}
in_words = partial(tab.in_words, labels=_LABELS | {name: _LABELS[x] for name, x in KEYS.items()})


def outcome(evolution: Evolution, *, on_line: bool) -> str:
    """Say what the pulse leaves behind, how well that is known, and where it does not hold."""
    energy, linear, error = (
        evolution.energy[-1],
        evolution.linear_energy[-1],
        evolution.energy_error,
    )
    line = ", the strongest line" if on_line else ""
    headline = _LINE.format(
        f"<strong>Each particle gains {energy:.3g} <i>ħ</i>{_TRAP}</strong>"
        f'<span class="grow">at {evolution.pulse["omega"]:.5f} {_TRAP}{line}. '
        f"Linear response gives {linear:.3g}.</span>"
    )
    warnings = "".join(notice("warning", in_words(warning)) for warning in evolution.warnings)
    return (
        f'{headline}{warnings}<div class="row quiet" role="status"><span class="grow">'
        f"{evolution.ground.subbands} subbands · energy ± {error:.0e} · populations ± "
        f"{evolution.population_error:.0e} · no collisions, and <i>η</i> plays no part</span>"
        f"{button('netcdf', 'NetCDF', 'Download every array of this pulse')}</div>"
    )
