"""The real server, whose page or solver breaks while a file of that name exists in $FAULTS."""

import os
import sys
from pathlib import Path

from app.jobs.workers import solve_gas


def unless_broken(part):
    if Path(os.environ["FAULTS"], part).exists():
        raise RuntimeError(f"the {part} is broken")


def solve(gas):
    unless_broken("solver")
    return solve_gas(gas)


if __name__ == "__main__":
    import app.serving.health
    import app.views.page
    from app.cli import main
    from tests.serving import faulty_server

    create_page = app.views.page.create_page
    app.views.page.create_page = lambda: unless_broken("page") or create_page()
    app.serving.health.solve_gas = faulty_server.solve
    app.serving.health.RETRY_INTERVAL = 0.2
    app.serving.health.CHECK_INTERVAL = 1.0
    sys.exit(main())
