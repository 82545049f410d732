"""The step that takes the lab's data: the scans of a proof together, or one scan by itself."""

from collections.abc import Callable

from app.charts.plan import Planned
from app.views.plan.inputs import Inputs
from app.views.plan.joint import JointMeasurement
from app.views.plan.measurement import Measurement
from app.views.plan.state import PlanState
from physics.lab import Protocol


class DataStep:
    """`designed()` gives the last protocol on the tab, by which separate scans are recognised."""

    def __init__(
        self, state: PlanState, inputs: Inputs, designed: Callable[[], Protocol | None]
    ) -> None:
        self._cards = JointMeasurement(state, inputs, designed), Measurement(state, inputs)
        self._designed = designed
        self._taken: tuple[object, ...] = ()
        self.parts = [part for each in self._cards for part in each.parts]

    def compare_with(self, planned: Planned) -> None:
        taken, self._taken = self._taken, (planned.plan, self._designed())
        for each in self._cards if taken != self._taken else ():
            each.follow(planned.plan, stale=False)

    def mark_stale(self, *, failed: bool) -> None:
        self._taken = ()
        for each in self._cards:
            each.follow(None, stale=failed)

    def script(self) -> str:
        return "".join(each.script() for each in self._cards)
