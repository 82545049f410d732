"""The Plan tab: lab inputs, the predicted signal, the scan list and a measured scan."""

from app.views.plan.view import PlanView

__all__ = ["PlanView"]
