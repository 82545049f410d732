"""Worker processes: sharing, cancelling, dying and caching."""

import asyncio
import math
import os
import time

import psutil
import pytest

from app.jobs import process_queue, workers
from app.jobs.process_queue import MAX_WAITING, ProcessQueue
from app.jobs.workers import Pool, Visitor, WorkerLostError
from app.settings import Settings
from benchmarks.local_server import wait_for
from physics.sweeps.worker import pack
from tests.serving import jobs


@pytest.fixture(scope="module")
def pool():
    pool = Pool(Settings(workers=1, cache_mb=1))
    yield pool
    pool.close()


def run(coroutine):
    return asyncio.run(asyncio.wait_for(coroutine, 100))


async def start_holding(visitor, folder, name="job", **options):
    """A job that runs until folder/release exists, and the process that runs it."""
    started = folder / name
    task = asyncio.ensure_future(visitor.run(jobs.hold, started, folder / "release", **options))
    await asyncio.to_thread(wait_for, started.exists, "the job to start")
    return task, psutil.Process(int(started.read_text()))


def test_jobs_run_elsewhere_on_one_blas_thread(pool):
    assert run(Visitor(pool).run(os.getpid)) != os.getpid()
    assert run(Visitor(pool).run(jobs.blas_threads)) == {1}


def test_long_work_has_a_lower_priority(pool):
    visitor = Visitor(pool)
    assert run(visitor.run(os.nice, 0, background=True)) > run(visitor.run(os.nice, 0))


def test_errors_come_back_even_if_they_do_not_pickle(pool):
    with pytest.raises(ValueError, match="math domain"):
        run(Visitor(pool).run(math.acos, 2))
    with pytest.raises(RuntimeError, match="AwkwardError: one and two"):
        run(Visitor(pool).run(jobs.raise_awkwardly))


@pytest.mark.parametrize("background", [False, True])
def test_a_slow_job_does_not_hold_up_another_visitor(pool, tmp_path, background):
    async def scenario():
        slow, process = await start_holding(Visitor(pool), tmp_path, background=background)
        assert await Visitor(pool).run(os.getpid, background=background) != process.pid
        assert not slow.done()
        (tmp_path / "release").touch()
        assert await slow == process.pid

    run(scenario())


def test_a_running_job_reports_its_progress(pool, tmp_path):
    reports, files = [], (tmp_path / "started", tmp_path / "release")

    def note(fraction, text):
        reports.append((fraction, text))
        if fraction == 0.5:
            files[1].touch()

    process = run(Visitor(pool).cached(jobs.hold_halfway, *files, on_progress=note))
    assert reports[-1] == (0.5, "η" * 99)
    assert run(Visitor(pool).cached(jobs.hold_halfway, *files)) == process


def test_visitors_take_turns(pool):
    async def scenario():
        greedy, modest = Visitor(pool), Visitor(pool)
        await greedy.run(os.getpid, background=True)
        many = [greedy.run(time.monotonic, background=True) for _ in range(40)]
        *times, latecomer = await asyncio.gather(*many, modest.run(time.monotonic, background=True))
        assert sum(moment < latecomer for moment in times) < 20

    run(scenario())


def test_a_replaced_move_keeps_its_place(tmp_path, monkeypatch):
    monkeypatch.setattr(process_queue, "SLOW_SECONDS", math.inf)
    queue, clock = ProcessQueue(1, share=1), pack(time.monotonic, ())
    try:
        for owner in ("early", "late"):
            queue.submit(owner, clock).result(60)
        queue.submit("blocker", pack(jobs.hold, (tmp_path / "started", tmp_path / "release")))
        stale, late = queue.submit("early", clock), queue.submit("late", clock)
        stale.cancel()
        early = queue.submit("early", clock)
        waits = [queue.keeps_waiting(owner) for owner in ("early", "blocker")]
        assert waits == [True, False]
        (tmp_path / "release").touch()
        assert early.result(60) < late.result(60)
    finally:
        queue.close()


def test_in_a_crowd_those_whose_jobs_are_quick_go_first(tmp_path, monkeypatch):
    monkeypatch.setattr(process_queue, "SLOW_SECONDS", math.inf)
    queue, clock = ProcessQueue(1, share=1), pack(time.monotonic, ())
    try:
        queue.submit("blocker", clock).result(60)
        queue.submit("slow", pack(time.sleep, (0.3,))).result(60)
        queue.submit("quick", clock).result(60)
        queue.submit("blocker", pack(jobs.hold, (tmp_path / "started", tmp_path / "release")))
        slow, quick = (queue.submit(owner, clock) for owner in ("slow", "quick"))
        monkeypatch.setattr(process_queue, "FEW_OWNERS", -20)
        (tmp_path / "release").touch()
        assert quick.result(60) < slow.result(60)
    finally:
        queue.close()


def test_a_crowd_that_is_expected_counts_as_queued_for_a_while(monkeypatch):
    queue = ProcessQueue(1, share=1)
    for seconds, backed_up in ((60, True), (0, False)):
        monkeypatch.setattr(process_queue, "CROWD_SECONDS", seconds)
        queue.expect_a_crowd()
        assert queue.is_backed_up == backed_up


def test_a_check_gives_way_to_queued_moves_but_not_for_ever(pool, monkeypatch):
    backed_up = iter([True, True, False])
    monkeypatch.setattr(ProcessQueue, "is_backed_up", property(lambda _: next(backed_up, True)))
    run(Visitor(pool).give_way(0))
    assert list(backed_up) == []
    monkeypatch.setattr(workers, "LONGEST_GIVING_WAY", 0.01)
    run(Visitor(pool).give_way(0))


def test_closing_ends_running_and_waiting_work(pool, tmp_path):
    async def scenario():
        visitor = Visitor(pool)
        running, process = await start_holding(visitor, tmp_path)
        waiting = asyncio.ensure_future(visitor.run(os.mkdir, tmp_path / "never"))
        await asyncio.sleep(0)
        visitor.close()
        later = asyncio.ensure_future(visitor.run(os.getpid))
        await asyncio.wait([running, waiting, later])
        assert [task.cancelled() for task in (running, waiting, later)] == [True] * 3
        return process

    process = run(scenario())
    wait_for(lambda: not process.is_running() and not pool.foreground.load, "the work to end", 60)
    assert not (tmp_path / "never").exists()


def test_a_killed_worker_gives_a_message_and_the_next_job_works(pool, tmp_path):
    async def scenario():
        visitor = Visitor(pool)
        task, process = await start_holding(visitor, tmp_path)
        process.kill()
        with pytest.raises(WorkerLostError, match="stopped unexpectedly"):
            await task
        idle = psutil.Process(await visitor.run(os.getpid))
        idle.kill()
        wait_for(lambda: idle.status() == psutil.STATUS_ZOMBIE, "the idle worker to die")
        assert await visitor.run(math.sqrt, 9) == 3

    run(scenario())


def test_work_is_bounded_in_time_and_in_count():
    queue = ProcessQueue(1, share=1, time_limit=0.2)
    try:
        first, *_ = [queue.submit("a", pack(time.sleep, (60,))) for _ in range(MAX_WAITING + 1)]
        with pytest.raises(ValueError, match="calculations waiting"):
            [queue.submit("a", pack(time.sleep, (60,))) for _ in range(100)]
        with pytest.raises(WorkerLostError, match=r"stopped after 0\.2 s"):
            first.result(60)
    finally:
        queue.close()
    assert queue.load == 0


def test_the_cache_is_shared_read_only_and_bounded(pool):
    first = run(Visitor(pool).cached(jobs.noise, 22_000))
    assert run(Visitor(pool).cached(jobs.noise, 22_000)) is first
    assert not first.flags.writeable
    for label in range(5):
        run(Visitor(pool).cached(jobs.noise, 22_000, label))
    assert 700_000 < pool.cache.nbytes <= 1_000_000
    assert run(Visitor(pool).cached(jobs.noise, 22_000)) is not first
    assert len(run(Visitor(pool).cached(jobs.noise, 200_000))) == 200_000
    assert pool.cache.nbytes <= 1_000_000
