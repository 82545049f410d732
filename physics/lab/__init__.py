"""From the model to the lab: species, lab units, pulses, clouds, plans and fits."""

from physics.lab.design.best import find_best
from physics.lab.design.protocol import Protocol, protocol
from physics.lab.fitting.fit import fit
from physics.lab.fitting.predicted.joint import joint_fit
from physics.lab.fitting.predicted.joint_result import JointFit
from physics.lab.fitting.result import Fit
from physics.lab.fitting.scan import Scan
from physics.lab.planning.plan import Plan, plan
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.species import SPECIES
from physics.lab.setup.uncertainties import Uncertainties

__all__ = [
    "SPECIES",
    "Experiment",
    "Fit",
    "JointFit",
    "Plan",
    "Protocol",
    "Pulse",
    "Scan",
    "Uncertainties",
    "find_best",
    "fit",
    "joint_fit",
    "plan",
    "protocol",
]
