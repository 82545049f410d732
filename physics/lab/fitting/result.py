"""What a fit returns."""

import math
from dataclasses import dataclass

from physics.arrays import Array
from physics.lab.fitting.scan import Points, Scan
from physics.lab.planning.summary import wrapped
from physics.lab.setup.experiment import Experiment
from physics.tables.layouts import FIT_TABLE
from physics.tables.tabular import Tabular

LOOSEST = 0.4  # the relative error beyond which a quantity counts as not fixed


@dataclass(frozen=True)
class Estimate:
    """A value and its standard error."""

    value: float
    error: float

    def __str__(self) -> str:
        """Two digits of the error, and as many of the value as that supports."""
        size = max(abs(self.value), self.error, 1e-300)
        exponent = math.floor(math.log10(size))
        plain = exponent >= -3 and (exponent < 6 or 1e-12 * size < self.error < 1)
        exponent = 0 if plain else exponent
        value, error = self.value / 10.0**exponent, self.error / 10.0**exponent
        digits = min(9, max(0, 1 - math.floor(math.log10(max(error, 1e-9)))))
        text = f"{value:z.{digits}f} ± {error:.{digits}f}"
        return f"({text})e{exponent}" if exponent else text

    @property
    def rounded(self) -> str:
        """The value alone, with the digits that its error supports, down to six decimals."""
        digits = max(0, 1 - math.floor(math.log10(max(self.error, 1e-5))))
        return f"{self.value:z.{digits}f}"


@dataclass(frozen=True)
class FittedLine:
    """One peak or dip of a scan.

    centre, width: in kHz. The width is the full one at half maximum, or None if not resolved.
    height: over the baseline, and negative for a dip.
    """

    centre: Estimate
    width: Estimate | None
    height: Estimate
    shape: str

    @property
    def centre_khz(self) -> float:
        return self.centre.value

    @property
    def kind(self) -> str:
        return "peak" if self.height.value > 0 else "dip"

    def __str__(self) -> str:
        width = "width not resolved" if self.width is None else f"width {self.width} kHz"
        return f"{self.kind} at {self.centre} kHz, {width}, height {self.height} ({self.shape})"


@dataclass(frozen=True)
class Calibration:
    """setting: the input of the experiment that was fitted, and `value` its estimate.

    trap_khz, peak_density_cm2: what follows from it.
    experiment: the one given, with that value put in. The layers of a stack are scaled alike, and
        `value` is their sum.
    peak_khz: the top of the fitted peak, or the bottom of the dip. The fit's `centre` is the mean
        of the predicted line, which differs if that is lopsided.
    """

    setting: str
    value: Estimate
    trap_khz: Estimate
    peak_density_cm2: Estimate
    experiment: Experiment
    peak_khz: Estimate


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Tabular, layout=FIT_TABLE):
    """A fitted scan. What the data do not fix is None, and `warnings` says why.

    points: the shots that were fitted, with repeats averaged; `residuals` belong to them.
    lines: all that the data support, strongest first. With a calibration, the predicted one is.
    baseline: "flat", "sloping" or "curved", and `offset` its value under the first line.
    model, centre, width, scale: the shape, centre, width and height of the first line. The model
        is "constant" if there is none. The width is always that of a free line.
    """

    scan: Scan
    points: Points
    lines: tuple[FittedLine, ...]
    baseline: str
    offset: Estimate | None
    calibration: Calibration | None
    reduced_chi_square: float | None
    curve_khz: Array
    curve: Array
    residuals: Array
    warnings: tuple[str, ...]

    @property
    def model(self) -> str:
        return self.lines[0].shape if self.lines else "constant"

    @property
    def centre(self) -> Estimate | None:
        return self.lines[0].centre if self.lines else None

    @property
    def width(self) -> Estimate | None:
        return self.lines[0].width if self.lines else None

    @property
    def scale(self) -> Estimate | None:
        return self.lines[0].height if self.lines else None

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
        if not self.lines:
            return "No resonance"
        place, shape = self.centre, f"{self.model} shape"
        if self.calibration is not None:
            place, shape = self.calibration.peak_khz, f"{shape}, with its mean at {place} kHz"
        text = f"{self.lines[0].kind.title()} at {place} kHz ({shape})"
        text += f" on a {self.baseline} baseline" * (self.baseline != "flat")
        return text + f", one of {len(self.lines)} lines" * (len(self.lines) > 1)

    def __repr__(self) -> str:
        lines = [self.headline, *(f"  {k:<18}{v}" for k, v in self.estimates.items())]
        if self.reduced_chi_square is not None:
            lines.append(f"  {'reduced χ²':<18}{self.reduced_chi_square:.3g}")
        lines += [f"Also a {each}" for each in self.lines[1:]]
        return "\n".join([*lines, *(wrapped(each, "") for each in self.warnings)])
