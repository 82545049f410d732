"""The map of pulses against frequency and duration, filled in one frequency at a time."""

from dataclasses import asdict, replace

import numpy as np

from app.charts.dynamics import map_chart, map_frequencies
from app.charts.metadata import gas_metadata
from app.plots.card import PlotCard
from app.plots.holo import HoloPlot
from app.views.batch import Batch, Progress, Task
from app.views.dynamics.state import DynamicsState
from app.views.dynamics.summary import in_words
from physics import Gas
from physics.dynamics.modulation import Modulation
from physics.dynamics.scans import scan_durations


class PulseMap:
    """Its points run in the background, and a change of frequency within it keeps them."""

    def __init__(self, state: DynamicsState) -> None:
        self._state = state
        self._plot = HoloPlot(self._move_frequency)
        self.card = PlotCard(state, "map", self._plot)
        self._batch = Batch(state, "dynamics", self._draw, in_words, in_card=True)
        self._batch.bar.visible = False
        self.card.panel.insert(1, self._batch.bar)
        self._tasks: list[Task] = []
        self._omega = np.empty(0)
        self._metadata: dict[str, object] = {}

    def show(self, gas: Gas, pulse: Modulation, window: tuple[float, float]) -> None:
        """Map the pulses like `pulse` over the frequencies of `window`."""
        omega = map_frequencies(pulse, window)
        subbands = self._state.dynamics_subbands
        tasks: list[Task] = [
            (scan_durations, (gas, replace(pulse, omega=one), subbands)) for one in omega.tolist()
        ]
        self._plot.point_at({"omega": pulse.omega})
        if tasks != self._tasks:
            self._tasks, self._omega = tasks, omega
            self._metadata = gas_metadata(gas) | asdict(pulse)
            del self._metadata["omega"]
            self.card.mark_stale()
            self._batch.start(tasks, places=[f"Ω = {one:.4f}" for one in omega])
            self._batch.bar.visible = True

    def drop(self) -> None:
        """Stop the work, whose inputs have changed."""
        self._tasks = []
        self.card.mark_stale()
        self._batch.start(())
        self._batch.bar.visible = False

    async def _draw(self, progress: Progress) -> bool:
        if not (scans := progress.results):
            return True
        with self._state.drawing():
            return progress.show(self.card, map_chart(self._omega, scans, self._metadata))

    def _move_frequency(self, place: dict[str, float]) -> None:
        if self._tasks:
            nearest = self._omega[np.abs(self._omega - place["omega"]).argmin()]
            self._state.dynamics_omega = float(np.clip(round(nearest, 5), *self._omega[[0, -1]]))
