"""Long work made of many points: it shows progress, fills in as it goes, and can be cancelled."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from app.charts.chart import Chart
from app.jobs.latest import UNEXPECTED
from app.jobs.workers import shared_pool
from app.plots.card import PlotCard
from app.session.state import State
from app.widgets.markup import Markup, button, notice
from physics.sweeps.failures import explain
from physics.sweeps.tally import Tally, tally_of

Task = tuple[Callable[..., Any], tuple[Any, ...]]

_SETTLE_SECONDS = 0.25
_REDRAW_SECONDS = 2.0
_POLL_SECONDS = 0.1
_SCROLLING = '<div style="max-height:4.8em;overflow-y:auto" tabindex="0">{}</div>'


@dataclass(frozen=True)
class Progress:
    """The points so far, by their index: each has a result or the reason that it has none."""

    results: dict[int, Any]
    failures: dict[int, str]
    places: Sequence[str]

    def __len__(self) -> int:
        return len(self.results) + len(self.failures)

    @property
    def tally(self) -> Tally:
        """How much is solved, and what the solvers warn of."""
        return tally_of(self.places, self.results, self.failures)

    def copy(self) -> "Progress":
        """Return the points as they are now."""
        return Progress(dict(self.results), dict(self.failures), self.places)

    def show(self, card: PlotCard, chart: Chart) -> bool:
        """Show a chart of these points, marked for the page and for each of its downloads."""
        return card.show(replace(chart, metadata={**chart.metadata, **self.tally.metadata}))


def coarse_first(count: int) -> list[int]:
    """Return 0 … count − 1 in an order that covers the range early and then refines it."""
    return sorted(range(count), key=lambda i: (0 < i < count - 1, -(i & -i), i))


class Batch:
    """Runs tasks in the background while `tab` is open, and passes what it has to `draw`.

    `draw` returns False if a plot failed to show them, and the work is then not called done.
    `word` gives a warning or a failure in the words of the tab's form. A bar `in_card` shares
    its room with a plot, so its warnings scroll.
    """

    def __init__(
        self,
        state: State,
        tab: str,
        draw: Callable[[Progress], Awaitable[bool]],
        word: Callable[[str], str] = str,
        *,
        in_card: bool = False,
    ) -> None:
        self.bar = Markup(on_action=self._act, css_classes=[f"{tab}-progress"])
        self.progress = Progress({}, {}, ())
        self._state, self._tab, self._draw, self._word = state, tab, draw, word
        self._in_card = in_card
        self._tasks: Sequence[Task] = ()
        self.cancelled = False
        self._drawn = False
        self._not_shown = ""
        self._error = ""
        self._solver = state.job(self._solve, self.fail)
        self._drawing = state.job(self._draw_progress, self._fail_to_draw)
        state.follow(self._resume, "tab", "loaded")

    def start(
        self,
        tasks: Sequence[Task],
        kept: Progress | None = None,
        *,
        places: Sequence[str] = (),
        cancelled: bool = False,
    ) -> None:
        """Forget the present work and begin on `tasks`, or go on from the points `kept` of them.

        `places` names each point for its warnings.
        """
        self._stop()
        places = places or [f"point {number + 1}" for number in range(len(tasks))]
        self._tasks, self.progress = tasks, Progress({}, {}, places) if kept is None else kept
        self.cancelled = cancelled
        self.redraw()

    def redraw(self) -> None:
        """Draw the same points again."""
        self._drawn, self._error, self._not_shown = False, "", ""
        self._resume()

    def refuse(self, message: str) -> None:
        """Forget the present work, and say why there is no other."""
        self.start(())
        self.fail(message)

    def fail(self, message: str) -> None:
        """Show an error until the next start."""
        self._error = message
        self._write_bar()

    @property
    def _unfinished(self) -> bool:
        return len(self.progress) < len(self._tasks)

    def _stop(self) -> None:
        self._solver.cancel()
        self._drawing.cancel()

    def _resume(self) -> None:
        if not self._state.shows(self._tab):
            self._stop()
            return
        if self._unfinished and not self.cancelled and not self._solver.running:
            self._solver.request()
        if len(self.progress) and not self._drawn:
            self._drawing.request()
        self._write_bar()

    def _act(self, action: str) -> None:
        self.cancelled = action == "cancel"
        self._solver.cancel()
        if action == "retry":
            self.progress.failures.clear()
        self.redraw()

    async def _solve(self) -> None:
        await asyncio.sleep(_SETTLE_SECONDS)
        done = {*self.progress.results, *self.progress.failures}
        queue = (index for index in coarse_first(len(self._tasks)) if index not in done)
        await asyncio.gather(*(self._work(queue) for _ in range(shared_pool().workers)))

    async def _work(self, queue: Iterator[int]) -> None:
        progress = self.progress
        for index in queue:
            function, arguments = self._tasks[index]
            try:
                result = await self._state.visitor.cached(function, *arguments, background=True)
            except Exception as error:
                progress.failures[index] = explain(error, UNEXPECTED)
            else:
                if failure := getattr(result, "failure", ""):
                    progress.failures[index] = failure
                else:
                    progress.results[index] = result
            self._drawn = False
            self._drawing.request()
            self._write_bar()

    async def _draw_progress(self) -> None:
        shown = await self._draw(self.progress.copy())
        self._drawn = not self._drawing.waiting
        self._not_shown = "" if shown else "A plot could not be drawn."
        self._write_bar()
        # Drawing costs the event loop, so rest, but draw the last point without delay.
        rested = time.monotonic() + _REDRAW_SECONDS
        while self._solver.running and time.monotonic() < rested:
            await asyncio.sleep(_POLL_SECONDS)

    def _fail_to_draw(self, message: str) -> None:
        self._not_shown = f"The plots could not be drawn. {message}"
        self._write_bar()

    def _write_bar(self) -> None:
        count, total, tally = len(self.progress), len(self._tasks), self.progress.tally
        text, control = f"{count} of {total} points", ""
        if self._unfinished and self.cancelled:
            text, control = f"Cancelled at {text}", button("resume", "Resume", "Solve the rest")
        elif self._unfinished:
            control = button("cancel", "Cancel", "Stop, and keep the points so far")
        elif tally.partial:
            text = f"Solved {tally.solved} of {total} points"
        elif self._drawn and not self._not_shown:
            text = f"Done: {total} points"
        if self._in_card and len(tally.warnings) > 1:
            text += f", with {len(tally.warnings)} warnings"
        meter = f'<progress max="{total}" value="{count}" aria-label="Points solved"></progress>'
        html = f'<div class="row quiet card-title">{meter}&nbsp;{text}&nbsp;{control}</div>'
        if warnings := "".join(notice("warning", self._word(each)) for each in tally.warnings):
            html += _SCROLLING.format(warnings) if self._in_card else warnings
        if failures := tally.failures:
            reason = f"{len(failures)} of the points failed. The first: {self._word(failures[0])}"
            html += notice("warning", reason, button("retry", "Retry", "Try these points again"))
        if self._not_shown:
            html += notice("error", self._not_shown, button("retry", "Retry", "Draw again"))
        with self._state.drawing():
            self.bar.html = notice("error", self._error) if self._error else html
