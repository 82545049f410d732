"""The warning that collisions outrun the pulse, worked out once the sliders rest."""

import math

import physics
from app.plots.card import PlotCard
from app.session.state import State
from app.widgets.markup import button, notice

_REST_SECONDS = 0.4


def safe_eta(decay_rate: float) -> float:
    """Return the smallest η with two significant digits for which ⟨Γ₂⟩ < 2η."""
    step = 10.0 ** (math.floor(math.log10(decay_rate / 2)) - 1)
    return float(f"{(math.floor(decay_rate / 2 / step + 1e-9) + 1) * step:.2g}")


class CollisionWarning:
    """Writes the warning in the card of the rates."""

    def __init__(self, state: State, card: PlotCard) -> None:
        self._state = state
        self._card = card
        self._decay_rate = 0.0
        self._job = state.job(self._check, self._fail)

    def pause(self) -> None:
        """Stop working, so that the sliders have the processors to themselves."""
        self._job.cancel()

    def check_soon(self) -> None:
        """Check the present settings, unless they change first."""
        self._job.restart()

    def adopt(self) -> None:
        """Move η to where the rates hold."""
        if self._decay_rate > 0:
            self._state.eta = safe_eta(self._decay_rate)

    async def _check(self) -> None:
        state = self._state
        await state.visitor.give_way(_REST_SECONDS)
        channels = await state.visitor.cached(physics.relaxation_rates, state.gas, background=True)
        self._decay_rate = rate = sum(channels.values())
        if rate > 0 and rate >= 2 * state.eta:
            eta = safe_eta(rate)
            text = (
                f"Collisions outrun the pulse: ⟨Γ₂⟩ = {rate:.2g} ħn/2m ≥ 2η. "
                f"These rates hold from η = {eta:g}."
            )
            self._write(notice("warning", text, button("adopt", f"Set η = {eta:g}", "Use this η")))
        else:
            self._write("")

    def _fail(self, message: str) -> None:
        self._write(notice("warning", f"The collision rate is unknown. {message}"))

    def _write(self, html: str) -> None:
        with self._state.drawing():
            self._card.decorate(note=html)
