"""The lines that say where an exported file came from."""

import app
from app.charts.chart import Metadata, one_line

PROGRAM = f"polar-excitons {app.__version__}"
FORMAT_VERSION = 1


def provenance(title: str, metadata: Metadata) -> list[str]:
    """Return `key: value` lines for the program, the format and the file's own metadata."""
    entries = {
        "program": PROGRAM,
        "format_version": FORMAT_VERSION,
        "plot": title,
        **metadata,
    }
    return [one_line(f"{key}: {value}") for key, value in entries.items()]
