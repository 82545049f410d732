"""The Sweep tab."""

from app.views.sweep.view import SweepView

__all__ = ["SweepView"]
