"""The Dynamics tab."""

from app.views.dynamics.script import dynamics_script
from app.views.dynamics.state import DynamicsState
from app.views.dynamics.view import DynamicsView
from app.views.tab import Tab
from physics.parameters import GAS

TAB = Tab("Dynamics", DynamicsView, DynamicsState, dynamics_script, sliders=GAS)
