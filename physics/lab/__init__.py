"""From the model to the lab: species, lab units, pulses, clouds, plans and fits."""

from physics.lab.fitting.fit import fit
from physics.lab.fitting.result import Fit
from physics.lab.fitting.scan import Scan
from physics.lab.planning.plan import Plan, plan
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.species import SPECIES

__all__ = ["SPECIES", "Experiment", "Fit", "Plan", "Pulse", "Scan", "fit", "plan"]
