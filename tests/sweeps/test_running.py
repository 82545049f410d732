"""Sweeps on the local cores, through executors, and from a plain script."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest
import xarray
from distributed import Client, LocalCluster

import physics
from benchmarks.local_server import ROOT, wait_for
from physics.sweeps import Grid, assemble, running, solve_point, solve_points

GAS = physics.Gas(r_d=0.05, width=0.45, temperature=0.1)
WIDTHS = [0.2, 0.3, 0.45, 50.0]


@pytest.fixture(scope="module")
def expected():
    grid = Grid(GAS, eta=0.01, axes={"width": WIDTHS})
    return assemble(grid, {i: solve_point(gas, grid.sampling) for i, gas in enumerate(grid.gases)})


def check(executor, expected):
    result = physics.sweep(GAS, eta=0.01, width=WIDTHS, executor=executor)
    assert result.status.values.tolist() == ["ok", "ok", "ok", "failed"]
    xarray.testing.assert_allclose(result, expected, rtol=1e-6, atol=1e-9)


def test_threads_give_the_same_and_are_left_running(expected):
    with ThreadPoolExecutor(2) as executor:
        check(executor, expected)
        assert executor.submit(abs, -1).result() == 1


def test_processes_give_the_same(expected):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        check(executor, expected)


def test_a_dask_cluster_gives_the_same(expected):
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        check(client.get_executor(), expected)
        check(client, expected)


def test_a_failure_of_the_executor_marks_only_its_point():
    class Unreliable(ThreadPoolExecutor):
        def submit(self, function, gas, sampling):
            if gas.width != 0.3:
                return super().submit(function, gas, sampling)
            lost = Future()
            lost.set_exception(ConnectionError("the node went away"))
            return lost

    with Unreliable(1) as executor:
        result = physics.sweep(GAS, eta=0.01, width=[0.2, 0.3], executor=executor)
    assert result.reason.values.tolist() == ["", "ConnectionError: the node went away"]


def test_a_killed_process_costs_one_point_and_none_is_left_behind(monkeypatch):
    monkeypatch.setattr(running, "_usable_cores", lambda: 2)
    others = set(psutil.Process().children())

    def workers():
        new = set(psutil.Process().children()) - others
        return [child for child in new if "--process-name" in child.cmdline()]

    grid = Grid(GAS, eta=0.01, axes={"r_d": [0.001 * step for step in range(1, 1000)]})
    finished = solve_points(grid)
    next(finished)
    # While this thread stays out of the generator, only the process takes points.
    run = finished.gi_frame.f_locals["self"]
    wait_for(lambda: run._finished.qsize() > 1, "the process to join in")
    (first,) = workers()
    first.kill()
    seen = run._finished.qsize()
    wait_for(lambda: run._finished.qsize() > seen + 3, "a new process to take over")
    points = [next(finished)[1] for _ in range(seen + 3)]
    assert ["died" in point.failure for point in points if point.failure] == [True]
    finished.close()
    assert workers() == []


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import numpy, physics\n"
        "print('started')\n"
        "gas = physics.Gas(0.05, 0.2, 0.1)\n"
        "result = physics.sweep(gas, eta=0.01, r_d=numpy.linspace(0.01, 0.1, 40))\n"
        "print(int((result.status == 'ok').sum()))\n"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, script], env=environment, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.stderr) == ("started\n40\n", "")
