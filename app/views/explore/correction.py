"""The line as pair collisions correct it, worked out once the sliders rest."""

from app.charts.chart import Chart
from app.charts.correction import Correction, correction_of, with_corrected_line
from app.charts.explore import Frame
from app.plots.card import PlotCard
from app.session.state import State
from app.widgets.markup import notice
from physics import Gas

# The solve takes several gases' time and cannot be interrupted, so it waits out a hand's pause.
_REST_SECONDS = 1.0


class CorrectedLine:
    """Its `job` marks the absorption last drawn. The mark stays while the gas does."""

    def __init__(self, state: State, card: PlotCard) -> None:
        self._state = state
        self._card = card
        self._shown: tuple[Frame, Gas] | None = None
        self._solved_gas: Gas | None = None
        self._correction: Correction | None = None
        self.job = state.job(self._solve, self._fail)

    def charts(self, frame: Frame, gas: Gas) -> tuple[Chart, ...]:
        """Return the charts to draw for a frame, marked if its gas is already solved."""
        self._shown = frame, gas
        if gas != self._solved_gas or self._correction is None:
            return frame.charts
        return with_corrected_line(frame, gas, self._correction), *frame.charts[1:]

    async def _solve(self) -> None:
        await self._state.visitor.give_way(_REST_SECONDS)
        if self._shown is None or self._shown[1] == self._solved_gas:
            return
        frame, gas = self._shown
        self._correction = await self._state.visitor.cached(correction_of, gas, background=True)
        self._solved_gas = gas
        if self._correction is not None:
            with self._state.drawing():
                self._card.show(self.charts(frame, gas)[0])

    def _fail(self, message: str) -> None:
        self._card.decorate(failure=notice("warning", f"The line is not corrected. {message}"))
