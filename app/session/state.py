"""Everything one visitor has chosen. Views read it and write to it, and share nothing else."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

import panel as pn
import param
from panel.io.state import set_curdoc

from app.charts.sweep.request import SweepRequest
from app.jobs.latest import Latest
from app.jobs.workers import Visitor
from physics import Gas
from physics.parameters import ETA, GAS, SPECTRUM

TABS = ("explore", "sweep", "phases", "plan", "about")
SCALES = ("log", "linear")
SWEEP_RANGES = {"width": (0.1, 0.6), "r_d": (0.0, 0.2), "temperature": (0.0, 20.0)}
SWEEP_AXES = tuple(SWEEP_RANGES)
SPECTRAL_VIEWS = ("map", "waterfall")
SWEEP_VIEWS = (*SPECTRAL_VIEWS, "equilibrium", "relaxation")
SWEEP_FIELDS = ("sweep_axis", "sweep_from", "sweep_to", "sweep_points", "sweep_also")


class State(param.Parameterized):
    """The settings of one page, and its way to the worker processes."""

    # Each row of SPECTRUM becomes a setting below. These are the ones that views read by name.
    r_d: float
    width: float
    temperature: float
    eta: float

    tab: param.Selector[str] = param.Selector(objects=list(TABS))
    theme: param.Selector[str] = param.Selector(objects=["default", "dark"])

    scale: param.Selector[str] = param.Selector(objects=list(SCALES))
    zoom: param.Parameter[tuple[float, float] | None] = param.Parameter(
        None, doc="The frequencies zoomed to."
    )
    exciton: param.Parameter[int | None] = param.Parameter(
        None, doc="The selected row, counted from 1."
    )
    pin: param.Parameter[tuple[Gas, float] | None] = param.Parameter(
        None, doc="The pinned gas and its η."
    )

    sweep_axis: param.Selector[str] = param.Selector(objects=list(SWEEP_AXES))
    sweep_from = param.Number(SWEEP_RANGES["width"][0])
    sweep_to = param.Number(SWEEP_RANGES["width"][1])
    sweep_points = param.Integer(41)
    sweep_view: param.Selector[str] = param.Selector(objects=list(SWEEP_VIEWS))
    sweep_also: param.Parameter[tuple[float, ...]] = param.Parameter(
        (), doc="More temperatures to compare with."
    )

    loaded = param.Boolean(False, doc="Whether the browser has connected.")

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)  # type: ignore[no-untyped-call]
        self.visitor = Visitor()
        self._document = pn.state.curdoc
        self._jobs: list[Latest] = []

    @property
    def gas(self) -> Gas:
        """The gas that the sidebar describes."""
        return Gas(**{name: getattr(self, name) for name in GAS})

    @property
    def dark(self) -> bool:
        """Whether the page is in its dark theme."""
        return bool(self.theme == "dark")

    @property
    def compares_temperatures(self) -> bool:
        """Whether the sweep's view can lay several temperatures over each other."""
        return self.sweep_view not in SPECTRAL_VIEWS and self.sweep_axis != "temperature"

    def sweep_request(self) -> SweepRequest:
        """Return what the sweep should solve, whatever the swept parameter's slider says."""
        low, high = sorted((self.sweep_from, self.sweep_to))
        if low == high:
            raise ValueError(f"A sweep needs two different ends, got {low:g} for both From and To.")
        also = self.sweep_also if self.compares_temperatures else ()
        return SweepRequest(
            replace(self.gas, **{self.sweep_axis: low}),
            # The other views ignore η, and so share their points with the opening map.
            self.eta if self.sweep_view in SPECTRAL_VIEWS else cast(float, ETA.default),
            self.sweep_axis,
            (low, high),
            self.sweep_points,
            tuple(one for one in also if one != self.temperature),
            relaxation=self.sweep_view == "relaxation",
        )

    def shows(self, tab: str) -> bool:
        """Whether a browser is looking at `tab`. Hidden tabs compute nothing."""
        return bool(self.loaded and self.tab == tab)

    def follow(self, callback: Callable[[], object], *names: str) -> None:
        """Call `callback` once for each change of any of the named settings."""
        self.param.watch(lambda *_: callback(), list(names))

    def job(self, run: Callable[[], Awaitable[None]], on_error: Callable[[str], None]) -> Latest:
        """Return a runner for `run` that stops when the page closes."""
        self._jobs.append(Latest(run, on_error))
        return self._jobs[-1]

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """Change the page from a job. All the changes reach the browser as one message."""
        with set_curdoc(self._document), pn.io.hold():
            yield

    def close(self) -> None:
        """Drop all of this page's work."""
        for job in self._jobs:
            job.cancel()
        self._jobs.clear()
        self.visitor.close()


for _row in SPECTRUM.values():
    State.param.add_parameter(_row.name, param.Number(_row.default))
