"""The Sweep tab."""

from app.views.sweep.script import sweep_script
from app.views.sweep.state import SweepState
from app.views.sweep.view import SweepView
from app.views.tab import Tab

TAB = Tab("Sweep", SweepView, SweepState, sweep_script)
