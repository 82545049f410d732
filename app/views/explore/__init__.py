"""The Explore tab."""

from app.views.explore.script import explore_script
from app.views.explore.state import ExploreState
from app.views.explore.view import ExploreView
from app.views.tab import Tab

TAB = Tab("Explore", ExploreView, ExploreState, explore_script)
