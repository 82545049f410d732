"""The real server, whose page or solver breaks while a file of that name exists in $FAULTS.

While one named "queue" does, it builds no page.
"""

import os
import sys
from pathlib import Path

from app.jobs.workers import solve_gas


def is_broken(part):
    return Path(os.environ["FAULTS"], part).exists()


def unless_broken(part):
    if is_broken(part):
        raise RuntimeError(f"the {part} is broken")


def solve(gas):
    unless_broken("solver")
    return solve_gas(gas)


if __name__ == "__main__":
    import app.serving.health
    import app.views.page
    from app.cli import main
    from app.serving.seating import Seating
    from tests.serving import faulty_server

    open_visit = app.views.page.open_visit
    app.views.page.open_visit = lambda *args: unless_broken("page") or open_visit(*args)
    next_step = Seating._next

    def unless_held(seating, seat):
        step = next_step(seating, seat)
        return None if step == seating._make_views and is_broken("queue") else step

    Seating._next = unless_held
    app.serving.health.solve_gas = faulty_server.solve
    app.serving.health.RETRY_INTERVAL = 0.2
    app.serving.health.CHECK_INTERVAL = 1.0
    sys.exit(main())
