"""The real server, whose plots of a "free" curve fail in mid-draw while the file $BROKEN exists."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    from app.cli import main
    from app.render import to_bokeh

    glyph_columns = to_bokeh.glyph_columns

    def unless_broken(series, *, dark):
        if Path(os.environ["BROKEN"]).exists() and any(one.label == "free" for one in series):
            raise ArithmeticError("a fault in mid-draw")
        return glyph_columns(series, dark=dark)

    to_bokeh.glyph_columns = unless_broken
    sys.exit(main())
