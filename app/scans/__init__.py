"""Reading measured scans as labs save them: bytes, then rows, then columns, then a Scan."""

from app.scans.choices import AmbiguousScanError, Choices
from app.scans.reading import MAX_BYTES, Reading, read_scan

__all__ = ["MAX_BYTES", "AmbiguousScanError", "Choices", "Reading", "read_scan"]
