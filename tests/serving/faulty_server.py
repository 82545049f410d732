"""The real server, whose page or solver breaks while a file of that name exists in $FAULTS.

While one named "queue" does, it builds no page. While "plot" does, a plot of a "free" curve fails
in mid-draw. With $HURRY it checks its health every second.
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
    from app.render import to_bokeh
    from app.serving.seating import Seating
    from tests.serving import faulty_server

    open_visit = app.views.page.open_visit
    app.views.page.open_visit = lambda *args: unless_broken("page") or open_visit(*args)
    next_step = Seating._next

    def unless_held(seating, seat):
        step = next_step(seating, seat)
        return None if step == seating._make_views and is_broken("queue") else step

    Seating._next = unless_held
    glyph_columns = to_bokeh.glyph_columns

    def fragile_columns(series, *, dark):
        if any(one.label == "free" for one in series):
            unless_broken("plot")
        return glyph_columns(series, dark=dark)

    to_bokeh.glyph_columns = fragile_columns
    app.serving.health.solve_gas = faulty_server.solve
    if "HURRY" in os.environ:
        app.serving.health.RETRY_INTERVAL, app.serving.health.CHECK_INTERVAL = 0.2, 1.0
    sys.exit(main())
