"""The dashboard and the command line of polar-excitons."""

from pathlib import Path

__version__ = "0.1.0"


def asset_path(name: str) -> Path:
    """Locate a file of assets/, which lies inside this package once installed, else beside it."""
    package = Path(__file__).resolve().parent
    installed = package / "assets"
    return (installed if installed.is_dir() else package.parent / "assets") / name
