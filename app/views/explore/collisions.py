"""The warning that collisions outrun the pulse, worked out once the sliders rest."""

import math

import physics
from app.plots.card import PlotCard
from app.session.state import State
from app.widgets.markup import button, notice
from physics.advice import Advice

_REST_SECONDS = 0.4


def safe_eta(decay_rate: float) -> float:
    """Return the smallest η with two significant digits for which ⟨Γ₂⟩ < 2η."""
    step = 10.0 ** (math.floor(math.log10(decay_rate / 2)) - 1)
    return float(f"{(math.floor(decay_rate / 2 / step + 1e-9) + 1) * step:.2g}")


class CollisionWarning:
    """Its `job` checks the present settings, and writes in the card of the rates."""

    def __init__(self, state: State, card: PlotCard) -> None:
        self._state = state
        self._card = card
        self._gas: physics.Gas | None = None
        self._decay_rate = 0.0
        self.job = state.job(self._check, self._fail)

    def adopt(self) -> None:
        """Move η to where the rates hold."""
        if self._decay_rate > 0:
            self._state.eta = safe_eta(self._decay_rate)

    def warnings(self, gas: physics.Gas, eta: float) -> list[Advice]:
        """Return the warning, if this is the gas that was last checked and it needs one."""
        rate = self._decay_rate
        if gas != self._gas or rate <= 0 or rate < 2 * eta:
            return []
        text = (
            f"Collisions outrun the pulse: ⟨Γ₂⟩ = {rate:.2g} ħn/2m ≥ 2η. "
            f"These rates hold from η = {safe_eta(rate):g}."
        )
        return [Advice("collisions_outrun_pulse", ["eta"], text)]

    async def _check(self) -> None:
        state = self._state
        await state.visitor.give_way(_REST_SECONDS)
        gas = state.gas
        channels = await state.visitor.cached(physics.relaxation_rates, gas, background=True)
        self._gas, self._decay_rate = gas, sum(channels.values())
        html = ""
        for warning in self.warnings(gas, state.eta):
            adopt = button("adopt", f"Set η = {safe_eta(self._decay_rate):g}", "Use this η")
            html = notice("warning", warning, adopt)
        with state.drawing():
            self._card.decorate(note=html)

    def _fail(self, message: str) -> None:
        self._card.decorate(note=notice("warning", f"The collision rate is unknown. {message}"))
