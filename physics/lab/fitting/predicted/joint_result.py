"""What a joint fit returns."""

from dataclasses import dataclass

from physics.advice import Advice
from physics.arrays import Array
from physics.lab.fitting.result import Estimate
from physics.lab.fitting.scan import Points, Scan
from physics.lab.planning.summary import wrapped
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import Uncertainties
from physics.tables.layouts import JOINT_FIT_TABLE
from physics.tables.tabular import Tabular


@dataclass(frozen=True, eq=False)
class FittedScan:
    """One scan of a joint fit, with the settings that were stated for it.

    points: the shots that were fitted, with repeats averaged; `residuals` belong to them.
    noise: the scatter of one shot about the curve, in the unit of the signal.
    trap_khz: as its experiment would have to state it.
    """

    scan: Scan
    experiment: Experiment
    pulse: Pulse
    points: Points
    curve_khz: Array
    curve: Array
    residuals: Array
    noise: float
    trap_khz: Estimate


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(Tabular, layout=JOINT_FIT_TABLE):
    """The errors include the stated `uncertainties`.

    trap_khz: as the first scan's experiment would have to state it.
    interaction: the factor on the predicted shift. 1 is the theory, and 0 is none.
    significance: how many σ that is from none. It can exceed value/error, since an error of the
        number scales a shift but cannot make one.
    separated: whether the scans alone tell the shift from the trap frequency. If not, all three
        rest on the stated error of the trap. If the scans have several traps and one was not
        shaken, no shift is given: the factor is 0 ± 100.
    """

    trap_khz: Estimate
    interaction: Estimate
    significance: float
    separated: bool
    scans: tuple[FittedScan, ...]
    uncertainties: Uncertainties
    correlations: bool
    linear: bool
    warnings: tuple[Advice, ...]

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {"trap_khz": self.trap_khz, "interaction": self.interaction}

    @property
    def headline(self) -> str:
        if any(each.code == "unshaken_trap" for each in self.warnings):
            return (
                "These scans cannot separate the shift from the trap frequency, which differs "
                "among them, so no shift is given."
            )
        answer = (
            f"shift is {self.interaction} times the prediction, {self.significance:.1f}σ from none."
        )
        if any(each.code == "unexpected_shift" for each in self.warnings):
            answer += " That is so far from the prediction that a wrong setting is likelier."
        if self.separated:
            return f"The {answer}"
        return (
            "These scans cannot separate the shift from the trap frequency: if that is right to "
            f"{100 * self.uncertainties.trap_error:.3g}%, the {answer}"
        )

    def __repr__(self) -> str:
        lines = [wrapped(self.headline, ""), *(f"  {k:<18}{v}" for k, v in self.estimates.items())]
        lines += [
            f"  {f'trap of scan {number}':<18}{each.trap_khz}"
            for number, each in enumerate(self.scans, start=1)
            if each.trap_khz != self.trap_khz
        ]
        return "\n".join([*lines, *(wrapped(each, "") for each in self.warnings)])
