"""What a page asks of the workers, and when. The jobs run in this process and are recorded."""

import asyncio
import gc
import weakref

import panel as pn
import pytest
from bokeh.document import Document

import physics
from app.charts.explore import explore_frame, solve_bands, solve_scene
from app.charts.phases import boundaries_at, phase_chart
from app.jobs.latest import Latest
from app.jobs.workers import solve_gas
from app.plots.holo import HoloPlot
from app.views.batch import coarse_first
from app.views.page import Visit
from physics.advice import RefusalError
from physics.sweeps.point import summarise
from tests.app.tasks import run_task


class Recorder:
    awaits_turn = is_crowded = False

    def __init__(self):
        self.calls = []
        self.closed = False

    async def run(self, function, *args, **_):
        self.calls.append(function)
        await asyncio.sleep(0)
        while self.awaits_turn:
            await asyncio.sleep(0)
        return run_task(function, args)

    cached = run

    def known(self, *_):
        return None

    async def give_way(self, seconds):
        await asyncio.sleep(0)

    async def solve(self, gas):
        return await self.run(solve_gas, gas)

    def close(self):
        self.closed = True


def open_visit(**query):
    state = Visit(query).state
    state.visitor = Recorder()
    state.loaded = True
    return state


async def settled(state):
    """The jobs asked for since last time, once there are no more."""
    while tasks := asyncio.all_tasks() - {asyncio.current_task()}:
        await asyncio.wait(tasks)
    calls, state.visitor.calls = state.visitor.calls, []
    return calls


def test_only_a_new_gas_is_solved_and_hidden_tabs_compute_nothing():
    async def visit():
        state = open_visit()
        assert (await settled(state))[:2] == [solve_bands, solve_scene]
        looks = {"eta": 0.1}, {"scale": "linear"}, {"zoom": (1.9, 2.0)}, {"exciton": 1}
        for change in (*looks, {"pin": (state.gas, 0.1)}):
            state.param.update(change)
            calls = await settled(state)
            assert explore_frame in calls
            assert not {solve_gas, solve_bands, solve_scene} & set(calls)

        state.param.update(tab="sweep", sweep_points=2)
        calls = await settled(state)
        assert (calls.count(summarise), calls.count(explore_frame)) == (2, 0)
        state.width = 0.3
        assert await settled(state) == []
        state.sweep_view = "waterfall"
        assert summarise not in await settled(state)

        state.tab = "about"
        state.r_d = 0.1
        assert await settled(state) == []
        state.tab = "explore"
        calls = await settled(state)
        assert (calls.count(solve_scene), calls.count(summarise)) == (1, 0)

        state.visitor.is_crowded, state.r_d = True, 0.2
        calls = await settled(state)
        assert (calls[0], calls.count(solve_bands)) == (solve_scene, 0)

    asyncio.run(visit())


@pytest.mark.parametrize(("queued", "solves"), [(False, 2), (True, 1)])
def test_a_move_that_still_waits_for_its_turn_is_replaced(queued, solves):
    async def visit():
        state = open_visit()
        await settled(state)
        state.visitor.awaits_turn = queued
        state.r_d = 0.1
        while not state.visitor.calls:
            await asyncio.sleep(0)
        state.r_d = 0.2
        async with asyncio.timeout(30):
            while queued and len(state.visitor.calls) < 2:
                await asyncio.sleep(0)
        state.visitor.awaits_turn = False
        assert (await settled(state)).count(solve_scene) == solves

    asyncio.run(visit())


def test_a_gas_that_fails_after_its_bands_leaves_the_last_good_plots():
    async def visit():
        page = Visit({})
        state, bands = page.state, page._views["explore"]._cards["bands"]
        state.visitor, state.loaded = Recorder(), True
        await settled(state)
        good, drawn = bands.chart, []

        async def refuse(*_, **__):
            await asyncio.sleep(0)
            drawn.append(bands.chart)
            raise physics.SolverError("no spectrum")

        state.visitor.cached = refuse
        state.r_d = 0.2
        await settled(state)
        assert drawn[0].metadata["r_d"] == 0.2
        assert bands.chart is good
        assert "faded" in bands.panel.css_classes

    asyncio.run(visit())


def test_closing_the_page_drops_a_sweep():
    async def visit():
        state = open_visit(tab="sweep", sweep_points="201")
        while not state.visitor.calls:
            await asyncio.sleep(0)
        state.close()
        assert state.visitor.closed
        assert len(await settled(state)) < 100

    asyncio.run(visit())


def test_holoviews_keeps_no_hold_on_a_closed_page():
    plot = HoloPlot(print)
    plot.show(phase_chart({0: boundaries_at(0), 10: boundaries_at(0)}), dark=False)
    root = plot.pane.get_root(Document())
    assert root.select_one({"name": "phases"}) is not None
    # This is what the server does with each root when the session ends.
    plot.pane._cleanup(root)
    del pn.state._views[root.ref["id"]]
    remains = weakref.ref(plot)
    del plot, root
    gc.collect()
    assert remains() is None


def test_a_drag_finishes_the_present_job_and_then_takes_only_the_newest():
    position, finished, errors = [0], [], []

    async def job():
        mine = position[0]
        await asyncio.sleep(0)
        if mine == 1:
            raise RefusalError("odd", [], "one is refused")
        finished.append(mine)

    async def drag(first, last):
        runner = Latest(job, errors.append)
        for position[0] in range(first, last + 1):
            runner.request()
            if position[0] == first:
                await asyncio.sleep(0)
        while runner.running:
            await asyncio.sleep(0)

    asyncio.run(drag(0, 9))
    asyncio.run(drag(1, 5))
    assert (finished, errors) == ([0, 9, 5], ["one is refused"])


@pytest.mark.parametrize("count", [2, 3, 41, 200])
def test_long_work_starts_with_the_ends_and_misses_nothing(count):
    order = coarse_first(count)
    assert set(order[:2]) == {0, count - 1}
    assert sorted(order) == list(range(count))
