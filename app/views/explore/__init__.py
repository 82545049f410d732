"""The Explore tab."""

from app.views.explore.view import ExploreView

__all__ = ["ExploreView"]
