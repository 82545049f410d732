"""The real server, whose plots of a "free" curve fail in mid-draw while the file $BROKEN exists."""

import os
import sys
from dataclasses import replace
from pathlib import Path

if __name__ == "__main__":
    from app.cli import main
    from app.plots import holo

    line_columns = holo.line_columns

    def unless_broken(series, *, dark):
        if Path(os.environ["BROKEN"]).exists() and any(one.label == "free" for one in series):
            # An empty curve beside a lone point makes HoloViews fail with the document frozen.
            one = series[0]
            short = [replace(one, label=f"{n}", x=one.x[:n], y=one.y[:n]) for n in (0, 1)]
            series = [*series, *short]
        return line_columns(series, dark=dark)

    holo.line_columns = unless_broken
    sys.exit(main())
