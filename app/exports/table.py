"""The numbers behind a chart as CSV."""

import csv
import io
import itertools
import math
import re
from collections.abc import Sequence

import numpy as np

from app.charts.chart import Chart, Column, Metadata, one_line
from app.exports.provenance import provenance

# A spreadsheet runs a cell that starts with one of these, wherever it chooses to split the line.
_FORMULA_START = re.compile(r"""(^|[,;])([\s"]*)(?=[=+@]|-(?![\d.]+(?:e[-+]?\d+)?(?:[,;]|$)))""")


def chart_csv(chart: Chart) -> bytes:
    """Return the table of a chart."""
    return table_csv(chart.title, chart.metadata, chart.columns)


def table_csv(title: str, metadata: Metadata, columns: Sequence[Column]) -> bytes:
    """Return `# key: value` lines, a header and the columns. Short columns end in blank cells."""
    units = [one_line(f"unit of {column.name}: {column.unit}") for column in columns]
    text = io.StringIO()
    for line in provenance(title, metadata) + units:
        text.write(f"# {_inert(line)}\n")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(cell(column.name) for column in columns)
    cells = [np.ravel(column.values).tolist() for column in columns]
    for row in itertools.zip_longest(*cells, fillvalue=math.nan):
        writer.writerow(map(cell, row))
    return text.getvalue().encode()


def cell(value: object) -> str:
    """Return a number in full, NaN as a blank, and text that no spreadsheet will run."""
    if isinstance(value, str):
        return _inert(one_line(value))
    return "" if isinstance(value, float) and math.isnan(value) else repr(value)


def _inert(text: str) -> str:
    return _FORMULA_START.sub(r"\1\2'", text)
