"""The Plan tab: lab inputs, the predicted signal, the scan list and a measured scan."""

from app.views.plan.state import PlanState
from app.views.plan.view import PlanView
from app.views.tab import Tab

TAB = Tab("Plan", PlanView, PlanState, sidebar=False)
