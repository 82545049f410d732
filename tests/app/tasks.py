"""The page's tasks, run here instead of in a worker."""

from app.jobs.workers import ResultOf


def run_task(function, args):
    return function(*(run_task(a.function, a.args) if isinstance(a, ResultOf) else a for a in args))
