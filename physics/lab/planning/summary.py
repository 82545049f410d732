"""A plan as text."""

import math
import textwrap
from dataclasses import asdict
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from physics.lab.planning.plan import Plan

BUDGET_LABELS = {
    "harmonic": "twice the trap frequency",
    "anharmonicity": "anharmonicity",
    "interactions": "interactions",
    "cloud": "cloud average",
}


def decimals_for(width_khz: float) -> int:
    """Decimals that show kHz to the hertz, or to a hundredth of a narrower line."""
    return min(9, max(3, 1 - math.floor(math.log10(width_khz))))


def wrapped(text: str, indent: str = "  ") -> str:
    return textwrap.fill(text, 96, initial_indent=indent, subsequent_indent=indent + "  ")


def conditions(plan: "Plan") -> dict[str, str]:
    """What the inputs amount to, in the lab's units and in the solver's."""
    layer, gas, density = plan.experiment.layer, plan.gas, plan.experiment.peak_density_cm2
    depth = layer.lattice_depth
    return {
        "induced dipole": f"{layer.dipole_debye:.5g} D",
        "trap frequency": f"{layer.trap_khz:.5g} kHz",
        "lattice depth": "harmonic well" if depth is None else f"{depth:.4g} E_R",
        "peak density": f"{density:.4g} cm⁻²",
        "a⊥": f"{layer.oscillator_length_nm:.5g} nm",
        "T*": f"{layer.t_star_nk(density):.5g} nK",
        "r_d": f"{gas.r_d:.5g}",
        "√n·a⊥": f"{gas.width:.5g}",
        "T/T*": f"{gas.temperature:.5g}",
    }


def summarise(plan: "Plan") -> str:
    digits = decimals_for(plan.broadening.total)
    curve, scan, checks = plan.curve, plan.scan.frequency_khz, plan.convergence
    lines = [
        f"Modulate at {plan.resonance_khz:.{digits}f} kHz with {plan.pulse.label} pulses of "
        f"{plan.pulse.duration_ms:g} ms and a depth of {100 * plan.depth:.3g}%.",
        f"At the peak: {curve.heating_nk.max():.3g} nK per particle, "
        f"{curve.excited_fraction.max():.1%} excited. "
        f"A depth of {100 * plan.suggested_depth:.3g}% is suggested for "
        f"{100 * plan.excited_fraction:.3g}%.",
        f"Scan {scan.size} frequencies from {scan[0]:.{digits}f} to {scan[-1]:.{digits}f} kHz.",
        "",
        "Conditions",
        *(f"  {name:<26}{value}" for name, value in conditions(plan).items()),
        "",
        f"{'Resonances (kHz)':<18}{'frequency':>12}{'error':>10}{'width':>12}"
        f"{'uniform':>12}{'free':>12}{'share':>9}",
        *(
            f"  {'{}→{}'.format(*line.transition):<16}{line.frequency_khz:>12.{digits}f}"
            f"{line.error_khz:>10.0e}{line.width_khz:>12.{digits}f}"
            f"{line.uniform_khz:>12.{digits}f}{line.free_khz:>12.{digits}f}{line.fraction:>9.1%}"
            for line in plan.resonances
        ),
        "",
        "Budget (kHz)",
        *(f"  {BUDGET_LABELS[k]:<26}{v:>+z12.{digits}f}" for k, v in asdict(plan.budget).items()),
        "",
        "Broadenings (kHz, full width)",
        *(f"  {name:<26}{width:>12.{digits}f}" for name, width in asdict(plan.broadening).items()),
        "",
        "Verdict",
        wrapped(plan.shift_verdict.text),
        wrapped(plan.second_exciton_verdict.text),
        *(["", "Warnings", *map(wrapped, plan.warnings)] if plan.warnings else []),
        "",
        f"{checks.subbands} subbands, sum rule within {checks.sum_rule_error:.0e}.",
    ]
    return "\n".join(lines)
