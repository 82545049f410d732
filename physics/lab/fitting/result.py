"""What a fit returns."""

import math
from dataclasses import dataclass

from physics.arrays import Array
from physics.lab.fitting.scan import Points, Scan
from physics.lab.planning.summary import wrapped
from physics.lab.setup.experiment import Experiment


@dataclass(frozen=True)
class Estimate:
    """A value and its standard error."""

    value: float
    error: float

    def __str__(self) -> str:
        """Two digits of the error, and as many of the value as that supports."""
        size = max(abs(self.value), self.error, 1e-300)
        exponent = math.floor(math.log10(size))
        exponent = 0 if -3 <= exponent < 6 else exponent
        value, error = self.value / 10.0**exponent, self.error / 10.0**exponent
        digits = min(9, max(0, 1 - math.floor(math.log10(max(error, 1e-9)))))
        text = f"{value:z.{digits}f} ± {error:.{digits}f}"
        return f"({text})e{exponent}" if exponent else text


@dataclass(frozen=True)
class Calibration:
    """setting: the input of the experiment that was fitted, and `value` its estimate.

    trap_khz, peak_density_cm2: what follows from it.
    experiment: the one given, with that value put in.
    """

    setting: str
    value: Estimate
    trap_khz: Estimate
    peak_density_cm2: Estimate
    experiment: Experiment


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted scan. What the data do not fix is None, and `warnings` says why.

    points: the shots that were fitted, with repeats averaged; `residuals` belong to them.
    model: "Lorentzian", "Gaussian", "predicted", or "constant" if there is no resonance.
    centre, width: in kHz. The width is always that of a free peak, at half maximum.
    offset, scale: the baseline, and the height on resonance, which is negative for a dip.
    """

    scan: Scan
    points: Points
    model: str
    centre: Estimate | None
    width: Estimate | None
    offset: Estimate | None
    scale: Estimate | None
    calibration: Calibration | None
    reduced_chi_square: float | None
    curve_khz: Array
    curve: Array
    residuals: Array
    warnings: tuple[str, ...]

    @property
    def centre_khz(self) -> float | None:
        return None if self.centre is None else self.centre.value

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Everything that the data fix, by name."""
        named = {"centre_khz": self.centre, "width_khz": self.width}
        if (found := self.calibration) is not None:
            named[found.setting] = found.value
            if found.setting == "lattice_depth":
                named["trap_khz"] = found.trap_khz
            if found.setting == "number":
                named["peak_density_cm2"] = found.peak_density_cm2
        named |= {"offset": self.offset, "scale": self.scale}
        return {name: each for name, each in named.items() if each is not None}

    @property
    def headline(self) -> str:
        if self.centre is None or self.scale is None:
            return "No resonance"
        feature = "Peak" if self.scale.value > 0 else "Dip"
        return f"{feature} at {self.centre} kHz ({self.model} shape)"

    def __repr__(self) -> str:
        lines = [self.headline, *(f"  {k:<18}{v}" for k, v in self.estimates.items())]
        if self.reduced_chi_square is not None:
            lines.append(f"  {'reduced χ²':<18}{self.reduced_chi_square:.3g}")
        return "\n".join([*lines, *(wrapped(each, "") for each in self.warnings)])
