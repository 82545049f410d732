"""A plan as text, and the rows that the page shows of it too."""

import math
import textwrap
from contextlib import suppress
from dataclasses import asdict

from physics.advice import RefusalError
from physics.lab.planning.findings import Findings
from physics.lab.planning.lifetimes import time_text
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.stark import ket
from physics.lab.signal.depths import REACHED
from physics.solvers import may_collapse

_BUDGET_LABELS = {
    "harmonic": "harmonic line",
    "anharmonicity": "anharmonicity",
    "interactions": "interactions",
    "cloud": "cloud average",
}
_CANCELLED = 1e-6  # of the force between permanent dipoles
_ALWAYS_LISTED = ("pulse", "tunnelling", "cloud", "collisions")


def decimals_for(width_khz: float) -> int:
    """Decimals that show kHz to the hertz, or to a hundredth of a narrower line."""
    return min(9, max(3, 1 - math.floor(math.log10(width_khz))))


def deserved_decimals(plan: Findings) -> int:
    """Decimals of a predicted frequency: down to the first digit of its error."""
    error = math.hypot(plan.model_error_khz, plan.resonances[0].error_khz)
    return max(0, min(decimals_for(plan.broadening.total), -math.floor(math.log10(1.05 * error))))


def peak_text(plan: Findings) -> str:
    """Such as "29.02 ± 0.03 kHz"."""
    digits = deserved_decimals(plan)
    error = round(plan.model_error_khz, digits)
    return f"{plan.peak_khz:.{digits}f}{f' ± {error:.{digits}f}' * (error > 0)} kHz"


def depth_text(plan: Findings, depth: float) -> str:
    """A depth of modulation, or how far a shaken lattice moves."""
    if plan.pulse.drive == "position":
        return f"{depth:.3g} a⊥ ({depth * plan.experiment.layer.oscillator_length_nm:.3g} nm)"
    return f"{100 * depth:.3g}%"


def suggestion_text(plan: Findings) -> str:
    depth, wanted = depth_text(plan, plan.suggested_depth), f"{100 * plan.excited_fraction:.3g}%"
    if plan.suggested_fraction >= REACHED * plan.excited_fraction:
        return f"A depth of {depth} is suggested for {wanted}."
    return f"A depth of {depth} excites {100 * plan.suggested_fraction:.3g}%, short of {wanted}."


def wrapped(text: str, indent: str = "  ") -> str:
    return textwrap.fill(text, 96, initial_indent=indent, subsequent_indent=indent + "  ")


def conditions(plan: Findings) -> dict[str, str]:
    """What the inputs amount to, in the lab's units and in the solver's."""
    site, gas, density = plan.experiment.layer, plan.gas, plan.experiment.peak_density_cm2
    facts = {
        **_dipole_rows(plan.experiment),
        "trap frequency": f"{site.trap_khz:.5g} kHz",
        "lattice depth": "harmonic well",
    }
    if (spacing := plan.experiment.lattice_spacing_nm) is not None:
        facts["lattice depth"] = f"{site.lattice_depth:.4g} recoils"
        facts["spacing"] = f"{spacing:g} nm, as from {2 * spacing:g} nm light"
    if site.tilt_khz:
        facts["tilt per site"] = f"{site.tilt_khz:.4g} kHz"
    line, is_above = plan.resonances[0], plan.resonances[0].shift_khz > 0
    if may_collapse(gas) and plan.pulse.drive == "amplitude" and line.is_exciton and is_above:
        facts["exciton"] = "above the free line"
    return facts | {
        "peak density": f"{density:.4g} cm⁻²",
        "a⊥": f"{site.oscillator_length_nm:.5g} nm",
        "T*": f"{site.t_star_nk(density):.5g} nK",
        "r_d": f"{gas.r_d:.5g}",
        "√n·a⊥": f"{gas.width:.5g}",
        "T/T*": f"{gas.temperature:.5g}",
    }


def _dipole_rows(experiment: Experiment) -> dict[str, str]:
    site = experiment.layer
    dipole = f"{site.dipole_debye:.5g} D"
    if site.dressing is None:
        rows = {"induced dipole": dipole + ", against the field" * (site.dipole_debye < 0)}
        if experiment.tilt_deg:
            rows["tilt of the dipoles"] = f"{experiment.tilt_deg:g}° from the normal"
        if experiment.field_kv_cm is None:
            return rows
        return {
            "state": f"{ket(experiment.rotational_state)} at {experiment.field_kv_cm:g} kV/cm"
        } | rows
    rows = {"σ⁺ dressing": f"Ω = {experiment.rabi_mhz:g} MHz, Δ = {experiment.detuning_mhz:g} MHz"}
    if experiment.pi_rabi_mhz:
        rows["π dressing"] = (
            f"Ω = {experiment.pi_rabi_mhz:g} MHz, Δ = {experiment.pi_detuning_mhz:g} MHz"
        )
    rows["effective dipole"] = dipole
    force = "attract" if site.dressing.c3 < 0 else "repel"
    rows["dipoles in the plane"] = force if abs(site.dressing.c3) > _CANCELLED else "cancel"
    return rows


def budget_rows(plan: Findings) -> list[tuple[str, str, bool]]:
    """The label, the kHz as text, and whether the row is a part of the term above it."""
    digits, rows = deserved_decimals(plan), []
    for term, parts in plan.budget_parts.items():
        rows.append((_BUDGET_LABELS[term], sum(parts.values()), False))
        rows += [(name, value, True) for name, value in parts.items() if len(parts) > 1]
    return [(name, f"{value:+z.{digits}f}", is_part) for name, value, is_part in rows]


def shift_rows(plan: Findings) -> dict[str, str]:
    """The shifts that interactions make, in kHz, and what else moves the peak off the mean."""
    line, digits = plan.resonances[0], deserved_decimals(plan)
    shifts = {"the mean of the line": line.shift_khz}
    if plan.experiment.number is not None:
        shifts["at the peak density"] = plan.budget.interactions
    # Without repulsion the cloud is denser, which may take it past the solver's limits.
    with suppress(RefusalError):
        shifts["the peak, from no dipole"] = plan.peak_khz - plan.free_peak_khz
    moves = {"by saturation": plan.saturation_shift_khz, "by motion": plan.motion_shift_khz}
    shifts |= {f"the peak, {name}": x for name, x in moves.items() if round(x, digits)}
    rows = {name: f"{shift:+z.{digits}f}" for name, shift in shifts.items()}
    error = f" ± {plan.continuum_error_khz:.{digits}f}"
    if plan.gas.r_d or plan.experiment.shield:
        rows["the line, if unbound"] = f"{plan.continuum_khz - line.free_khz:+z.{digits}f}{error}"
    if (binding := plan.binding_khz) is not None:
        side = "above" if binding > 0 else "below"
        rows[f"exciton {side} continuum"] = f"{abs(binding):.{digits}f}{error}"
        if plan.experiment.number is not None and (centre := plan.uniform_binding_khz) is not None:
            rows["the same at peak density"] = f"{centre * math.copysign(1, binding):z.{digits}f}"
    return rows


def broadening_rows(plan: Findings) -> dict[str, float]:
    """The causes that this plan has, in kHz."""
    causes = asdict(plan.broadening).items()
    floor = 1e-3 * plan.broadening.total
    return {name: width for name, width in causes if name in _ALWAYS_LISTED or width > floor}


def line_error_rows(plan: Findings) -> dict[str, str]:
    """Each uncertain setting that the experiment has, and the kHz by which it moves the line."""
    experiment, digits, rows = plan.experiment, decimals_for(plan.broadening.total), {}
    for name, move in plan.line_errors_khz.items():
        label = "density" if name == "number" and experiment.number is None else name
        error = getattr(plan.uncertainties, f"{name}_error")
        if {"waist": experiment.waist_um, "spacing": experiment.lattice_spacing_nm}.get(name, 1):
            rows[f"{label} +{100 * error:.3g}%"] = f"{move:+z.{digits}f}"
    return rows


def first_scan_text(plan: Findings) -> str:
    scan, digits = plan.first_scan_khz, decimals_for(plan.broadening.total)
    return f"{scan.size} steps from {scan[0]:.{digits}f} to {scan[-1]:.{digits}f} kHz"


def lifetime_rows(plan: Findings) -> dict[str, str]:
    lifetimes = plan.lifetimes
    named = {
        "gas (half-life)": lifetimes.gas_ms,
        "subband 1": lifetimes.subband_1_ms,
        "excited, once dephased": lifetimes.excited_ms,
        "excitation stays coherent": lifetimes.coherence_ms,
    }
    return {name: time_text(ms) for name, ms in named.items() if ms is not None}


def summarise(plan: Findings) -> str:
    digits, fine = deserved_decimals(plan), decimals_for(plan.broadening.total)
    curve, scan, checks = plan.curve, plan.scan.frequency_khz, plan.convergence
    verb = "Shake" if plan.pulse.drive == "position" else "Modulate"
    inverts = f" A π pulse takes {depth_text(plan, plan.pi_depth)}." if plan.pi_depth else ""
    lifetimes = [f"  {name:<26}{value}" for name, value in lifetime_rows(plan).items()]
    lines = [
        f"{verb} at {peak_text(plan)} with {plan.pulse.label} pulses of "
        f"{plan.pulse.duration_ms:g} ms and a depth of {depth_text(plan, plan.depth)}.",
        f"At the peak: {curve.heating_nk.max():.3g} nK per particle, "
        f"{curve.excited_fraction.max():.1%} excited.",
        suggestion_text(plan) + inverts,
        f"Scan {scan.size} shots from {scan.min():.{fine}f} to {scan.max():.{fine}f} kHz.",
        "",
        "Conditions",
        *(f"  {name:<26}{value}" for name, value in conditions(plan).items()),
        "",
        f"{'Resonances (kHz)':<18}{'mean':>12}{'width':>12}{'uniform':>12}{'free':>12}{'share':>9}",
        *(
            f"  {'{}→{}'.format(*line.transition):<16}{line.frequency_khz:>12.{digits}f}"
            f"{line.width_khz:>12.3g}{line.uniform_khz:>12.{digits}f}"
            f"{line.free_khz:>12.{digits}f}{line.fraction:>9.1%}"
            for line in plan.resonances
        ),
        "",
        "Budget (kHz)",
        *(f"  {'  ' * part + name:<26}{value:>12}" for name, value, part in budget_rows(plan)),
        f"  {'model error':<26}{plan.model_error_khz:>12.1g}",
        f"  {'numerical error':<26}{plan.resonances[0].error_khz:>12.1g}",
        "",
        "Interaction shifts (kHz)",
        *(f"  {name:<26}{shift:>14}" for name, shift in shift_rows(plan).items()),
        "",
        "What the errors of the settings do to the line (kHz)",
        *(f"  {name:<26}{move:>12}" for name, move in line_error_rows(plan).items()),
        f"  To find it despite them, scan first in {first_scan_text(plan)}.",
        "",
        "Broadenings (kHz, full width)",
        *(f"  {name:<26}{width:>12.{fine}f}" for name, width in broadening_rows(plan).items()),
        f"  {'the signal':<26}{plan.broadening.total:>12.{fine}f}",
        *(["", "Lifetimes", *lifetimes] if lifetimes else []),
        "",
        "Verdict",
        *(wrapped(x.text) for x in (plan.shift_verdict, plan.second_exciton_verdict)),
        wrapped(plan.detection.text),
        *(["", "Warnings", *map(wrapped, plan.warnings)] if plan.warnings else []),
        "",
        f"{checks.subbands} subbands, sum rule within {checks.sum_rule_error:.0e}.",
    ]
    return "\n".join(lines)
