"""What a joint fit returns."""

import math
from dataclasses import dataclass

from physics.advice import Advice, advice
from physics.arrays import Array, Mask
from physics.lab.fitting.predicted.evidence import DISCOVERY, HINT
from physics.lab.fitting.predicted.systematics import Systematic, size_text, systematics_table
from physics.lab.fitting.result import Estimate
from physics.lab.fitting.scan import Points, Scan
from physics.lab.planning.summary import wrapped
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import Uncertainties
from physics.tables.layouts import JOINT_FIT_TABLE
from physics.tables.tabular import Tabular

_THEORY_ERROR = 0.5  # a factor this near to 1 agrees with the theory, however small its error
_CONCLUSIONS = {
    "exciton": "It is the exciton: unbound particles and holes are {:.1f}σ away.",
    "shift": "That does not yet show an exciton: unbound particles and holes are {:.1f}σ away.",
    "unbound": "Unbound particles and holes fit it better than the exciton, at {:.1f}σ.",
    "hint": "That is short of a discovery. Unbound particles and holes are {:.1f}σ away.",
    "none": "That shows no shift.",
    "doubtful": "That is so far from the prediction that a wrong setting is likelier.",
}


@dataclass(frozen=True, eq=False)
class FittedScan:
    """One scan of a joint fit, with the settings that were stated for it.

    points: the shots that were fitted, with the fitted drift taken out and repeats averaged.
        `residuals` belong to them.
    noise: the scatter of one shot about the curve, in the unit of the signal.
    trap_khz: as its experiment would have to state it.
    discounted: for each shot of `scan`, whether it was taken for failed and left out.
    shot_residuals: for each shot of `scan`, its signal less the fit; NaN if it was given twice.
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
    discounted: Mask
    shot_residuals: Array


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(Tabular, layout=JOINT_FIT_TABLE):
    """The errors include the stated `uncertainties`.

    trap_khz: as the first scan's experiment would have to state it.
    interaction: the factor on the predicted shift. 1 is the theory, and 0 is none.
    significance: how many σ that is from none. It can exceed value/error, since an error of the
        number scales a shift but cannot make one. It is 0 if two references disagree.
    unbound_significance: how many σ the lines are from where particles and holes would put them
        if they bound no exciton, allowing for the error of that place.
    separated: whether the scans alone tell the shift from the trap frequency. If not, the figures
        rest on the stated error of the trap. If the scans have several traps and one was not
        shaken, no shift is given: the factor is 0 ± 100.
    systematics: the settings that can fake or hide the shift, the nearest to faking it first.
    spacing_nm: as the scans measure it, if they hold two references; else None.
    depth_jitter: the one that the fit took, which is the stated one unless the shots show another.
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
    unbound_significance: float
    systematics: tuple[Systematic, ...]
    spacing_nm: Estimate | None
    depth_jitter: float

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {"trap_khz": self.trap_khz, "interaction": self.interaction}

    @property
    def verdict(self) -> str:
        """What the scans show, as one of these words.

        "exciton": 5σ from no shift, 3σ from the unbound line, and as large as predicted.
        "shift": 5σ from no shift, without the rest. "hint": 3σ to 5σ. "none": less.
        "unbound": the unbound line fits, and the exciton does not.
        "doubtful": a setting is probably wrong. "withheld": the scans allow no statement.
        """
        if self._warns("unshaken_trap"):
            return "withheld"
        if self._warns("references_disagree"):
            return "doubtful"
        if self.significance < HINT:
            return "none"
        missed, bound = abs(self.interaction.value - 1), self.unbound_significance >= HINT
        as_predicted = missed < max(_THEORY_ERROR, HINT * self.interaction.error)
        if not (bound or as_predicted):
            return "unbound"
        if self._warns("unexpected_shift"):
            return "doubtful"
        if self.significance < DISCOVERY:
            return "hint"
        is_sure = self.separated and self.interaction.value > 0 and not self._warns("unsettled")
        return "exciton" if bound and as_predicted and is_sure else "shift"

    @property
    def limited_by(self) -> str | None:
        """The setting whose error does most to limit the result; None if none has any."""
        return self.systematics[0].setting if self.systematics else None

    @property
    def rests_on(self) -> Advice:
        """Which mistakes would fake the shift, and what would expose them."""
        risks = sorted((x for x in self.systematics if x.to_fake < 1), key=lambda x: x.to_fake)
        if self.significance < HINT:
            return advice("no_claim", "No shift is claimed.")
        named = dict.fromkeys([*self.systematics[:1], *risks[:2]])
        ways = [f"{size_text(x, x.to_fake)} in the {x.setting}" for x in named if x.to_fake < 1]
        text = f"A mistake of {', or of '.join(ways)} would fake the whole shift."
        text = text if ways else "No mistake in one setting would fake the whole shift."
        if self.spacing_nm is not None:
            return advice("checked", f"{text} The two references agree on the spacing.")
        shaken = any(each.pulse.drive == "position" for each in self.scans)
        check = "with fewer particles" if shaken else "of the shaken lattice"
        return advice("unchecked", f"{text} A further scan {check} would check this reference.")

    @property
    def headline(self) -> str:
        if self.verdict == "withheld":
            return (
                "These scans cannot separate the shift from the trap frequency, which differs "
                "among them, so no shift is given."
            )
        if self._warns("references_disagree"):
            return (
                "The two references disagree, so a setting is wrong and no shift is claimed. "
                f"Without the shaken one it would be {self.interaction} times the prediction."
            )
        answer = (
            f"shift is {self.interaction} times the prediction, {self.significance:.1f}σ from none."
        )
        if not self.separated:
            return (
                "These scans cannot separate the shift from the trap frequency: if that is right "
                f"to {100 * self.uncertainties.trap_error:.3g}%, the {answer}"
            )
        conclusion = _CONCLUSIONS[self.verdict].format(self.unbound_significance)
        if self.verdict == "shift" and self.unbound_significance >= HINT:
            conclusion = "It is neither the predicted exciton nor unbound particles and holes."
        if self.verdict == "unbound" and self._warns("unexpected_shift"):
            conclusion = f"{_CONCLUSIONS['doubtful']} {conclusion}"
        return f"The {answer} {conclusion}"

    @property
    def rows(self) -> dict[str, str]:
        """All the figures, as text."""
        rows = {name: str(each) for name, each in self.estimates.items()}
        for number, each in enumerate(self.scans, start=1):
            if each.trap_khz != self.trap_khz:
                rows[f"trap of scan {number}"] = str(each.trap_khz)
        if self.spacing_nm is not None:
            rows["spacing_nm"] = str(self.spacing_nm)
        if self.verdict != "withheld":
            rows["from no shift"] = f"{self.significance:.1f}σ"
            rows["from unbound"] = f"{self.unbound_significance:.1f}σ"
        if self.limited_by is not None:
            rest = self.interaction.error**2 - sum(x.factor_error**2 for x in self.systematics)
            rows["noise alone"] = f"± {math.sqrt(max(rest, 0)):.2g} of the factor"
            rows["limiting setting"] = self.limited_by
        rows["depth jitter"] = f"{100 * self.depth_jitter:.2g}%"
        return rows

    def __repr__(self) -> str:
        lines = [wrapped(self.headline, ""), *(f"  {k:<18}{v}" for k, v in self.rows.items())]
        if self.systematics:
            header, rows = systematics_table(self.systematics)
            lines += ["", *("  {:<27}{:>11}{:>21}{:>20}".format(*x) for x in (header, *rows)), ""]
        notes = [self.rests_on] * (self.rests_on.code != "no_claim") + list(self.warnings)
        return "\n".join([*lines, *(wrapped(each, "") for each in notes)]).rstrip()

    def _warns(self, code: str) -> bool:
        return any(each.code == code for each in self.warnings)
