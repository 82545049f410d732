"""The lines that say where an exported file came from."""

import app
from app.charts.chart import Metadata, one_line

# A format that an old reader would misread overrides its own `format_version`.
STAMP: Metadata = {"program": f"polar-excitons {app.__version__}", "format_version": 1}


def provenance(title: str, metadata: Metadata) -> list[str]:
    """Return `key: value` lines for the program, the format and the file's own metadata."""
    entries = {**STAMP, "plot": title, **metadata}
    return [one_line(f"{key}: {value}") for key, value in entries.items()]
