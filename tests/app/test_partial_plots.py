"""Sweeps that are unfinished, or in which points have failed."""

import asyncio
from types import SimpleNamespace

import numpy as np
import pytest
from bokeh.document import Document
from bokeh.models import GlyphRenderer, MultiLine

from app.charts.chart import LINE_WIDTHS
from app.charts.sweep.views import sweep_charts
from app.cli import main
from app.plots.holo import HoloPlot
from app.views.batch import Batch
from app.views.sweep.view import sweep_tasks
from app.views.tabs import PageState
from physics import SolverError
from physics.advice import Advice, RefusalError
from physics.sweeps import solve_point
from physics.sweeps.failures import explain
from physics.sweeps.grid import Sampling
from physics.sweeps.tally import tally_of
from tests.app.tasks import run_task
from tests.app.test_work import Recorder, settled


@pytest.mark.parametrize(
    ("settings", "slot"),
    [
        ({"sweep_view": "equilibrium", "sweep_also": (1.0, 2.0)}, 2),
        ({"sweep_view": "relaxation", "sweep_also": (1.0, 2.0)}, 1),
        ({"sweep_view": "waterfall", "eta": 0.0, "sweep_axis": "r_d", "sweep_from": 0.0}, 0),
        ({"sweep_view": "map", "sweep_axis": "r_d", "sweep_from": 0.0}, 0),
    ],
    ids=["equilibrium", "relaxation", "waterfall", "map"],
)
def test_a_plot_holds_exactly_the_points_so_far(settings, slot):
    state = PageState(sweep_points=2, sweep_to=0.2, **settings)
    request, results, plot = state.sweep_request(), {}, HoloPlot(print)
    root, tasks = plot.pane.get_root(Document()), sweep_tasks(request)
    for index in (0, len(tasks) - 1):
        results[index] = run_task(*tasks[index])
        chart = sweep_charts(state.sweep_view, (request, results, {}))[slot]
        plot.show(chart, dark=False)
        curves = [r for r in root.select({"type": GlyphRenderer}) if isinstance(r.glyph, MultiLine)]
        drawn = np.concatenate([y for one in curves for y in one.data_source.data["ys"]])
        given = np.concatenate([one.y for one in chart.series if one.kind in LINE_WIDTHS])
        assert sorted(drawn[np.isfinite(drawn)]) == sorted(given[np.isfinite(given)])


@pytest.mark.parametrize(
    ("texts", "outcome", "said"),
    [
        (("1", "2"), True, "Done: 2 points"),
        (("1", "two"), True, "Solved 1 of 2 points"),
        (("1", "2"), False, "A plot could not be drawn"),
        (("1", "2"), SolverError("no chart"), "could not be drawn. no chart"),
    ],
)
def test_work_is_done_only_when_every_point_is_solved_and_shown(texts, outcome, said):
    async def draw(_):
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    async def work():
        state = PageState(loaded=True)
        state.visitor = Recorder()
        batch = Batch(state, "explore", draw)
        batch.start([(int, (text,)) for text in texts])
        await settled(state)
        return batch.bar.html

    html = asyncio.run(work())
    assert said in html
    assert ("Done" in html) == ("Done" in said)


def test_each_kind_of_warning_is_told_once_with_its_severest_point():
    def result(severity, *codes):
        warnings = [Advice(code, ["depth"], f"Lower `depth` from {severity}.") for code in codes]
        return SimpleNamespace(severity=severity, warnings=warnings)

    results = {0: result(3, "hot"), 1: result(1, "hot", "deep"), 2: result(2, "hot"), 3: result(9)}
    tally = tally_of("abcdef", results, {4: "no answer"})
    assert [(each.code, each.worded(str.upper)) for each in tally.warnings] == [
        ("hot", "Lower DEPTH from 3. (At a. It arises at 3 of the 4 points solved.)"),
        ("deep", "Lower DEPTH from 1. (At b.)"),
    ]
    assert tally.mark == "Partial result: 4 of 6 points solved, 1 failed, 1 pending."
    whole = tally_of("a", {0: result(0)})
    assert (whole.metadata, whole.file_name("a.nc")) == ({"points_solved": "1 of 1"}, "a.nc")


def test_only_a_refusal_passes_as_advice_and_any_other_value_error_is_a_bug(caplog, monkeypatch):
    def bug(_):
        raise ValueError("shapes differ")

    assert explain(RefusalError("too_hot", [], "Cool it.")).code == "too_hot"
    assert not caplog.records
    monkeypatch.setattr("physics.sweeps.point.hartree_fock", bug)
    assert solve_point(PageState().gas, Sampling(0.01, 50)).failure == "ValueError: shapes differ"
    assert [record.exc_info[0] for record in caplog.records] == [ValueError]
    monkeypatch.setattr("physics.hartree_fock", bug)
    with pytest.raises(ValueError, match="shapes differ"):
        main(["spectrum"])
