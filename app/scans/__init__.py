"""Reading measured scans as labs save them: bytes, then rows or arrays, columns, and a Scan."""

from app.scans.choices import AmbiguousScanError, Choices
from app.scans.formats import FORMATS
from app.scans.limits import MAX_BYTES
from app.scans.reading import Reading, read_scan

__all__ = ["FORMATS", "MAX_BYTES", "AmbiguousScanError", "Choices", "Reading", "read_scan"]
