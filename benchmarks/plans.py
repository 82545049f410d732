"""Seeded experiments, and the check that a plan's words are those of its own signal."""

import math
import re
import time
from dataclasses import replace

import numpy as np
from scipy.signal import find_peaks

import physics
from benchmarks.timing import report
from physics import Experiment, Pulse, Uncertainties
from physics.advice import RefusalError

SPECIES = {"40K87Rb": (17, 8), "23Na40K": (40, 1.5), "161Dy": (18, None)}  # kHz, kV/cm
_SLOW_SECONDS = 10


def drawn(seed, hottest=1.0, coldest=0.02):
    """An experiment, a pulse and the options of its plan. Temperatures are in ħω_trap/k_B."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")

    def sometimes(chance=0.5):
        return bool(rng.random() < chance)

    species = str(rng.choice(list(SPECIES), p=[0.6, 0.2, 0.2]))
    trap, field = SPECIES[species]
    trap *= between(0.85, 2)
    given = {"trap_khz": trap, "temperature_nk": 48 * trap * between(coldest, hottest)}
    if field:
        given["field_kv_cm"] = field * between(0.1, 1)
    if sometimes(0.8):
        given |= {"lattice_spacing_nm": rng.choice([540, 540, 1064, 4000]), "vertical": sometimes()}
    if sometimes():
        given["density_cm2"] = between(2e7, 1e9)
    else:
        fullest = between(500, 15000)
        number = [max(fullest * math.exp(-(i**2) / 4), 1) for i in range(-3, 4)]
        given |= {"number": number if sometimes(0.3) else fullest, "radial_hz": between(25, 50)}
        if sometimes():
            given["waist_um"] = between(250, 900) * max(hottest, 1)
    if species == "40K87Rb" and sometimes(0.3):
        given |= {"polarisation_deg": rng.uniform(0, 90), "calibrated_at_kv_cm": 0}
    if field and sometimes(0.15):
        given["c6_au"] = between(1e4, 1e6)
    pulse = None
    if sometimes(0.8):
        shape = str(
            rng.choice(["blackman", "blackman", "square", "gaussian", "ramp", "exponential"])
        )
        duration = between(20, 600) / trap / {"gaussian": 2.5, "exponential": 8}.get(shape, 1)
        pulse = Pulse(
            shape,
            duration,
            ramp_ms=duration / 4 if shape == "ramp" else None,
            depth=between(0.05, 2) / (trap * duration) if sometimes(0.2) else None,
            drive="position" if sometimes(0.15) else "amplitude",
        )
    options = {
        "excited_fraction": between(0.01, 0.4),
        "correlations": sometimes(0.7),
        "linear": sometimes(0.2),
    }
    if field and "polarisation_deg" not in given and sometimes(0.15):
        given |= {"polarisation_deg": rng.uniform(0, 90), "polarisability_ratio": between(1.5, 4)}
        given["calibrated_at_kv_cm"] = field * between(0.1, 1)
    if sometimes(0.3):
        options |= {"points": int(between(5, 200)), "repeats": int(between(1, 5)), "shuffle": True}
    if sometimes(0.3):
        errors = ("shot_noise", "trap_error", "number_error", "temperature_error", "waist_error")
        options["uncertainties"] = Uncertainties(**{name: between(1e-3, 0.1) for name in errors})
    return Experiment(species, **given), pulse, options


def disagreements(plan):
    """What the plan says that its signal, sampled afresh, does not bear out."""
    line, peak, trap = plan.resonances[0], plan.peak_khz, plan.experiment.layer.trap_khz
    width, step = line.width_khz, line.transition[1] - line.transition[0]
    reach = 2 * width + line.broadening.tunnelling
    near = peak + np.linspace(-reach, reach, 1201)
    wide = np.concatenate([plan.curve.frequency_khz, trap * step * np.linspace(0.6, 1.05, 500)])
    signal, everywhere = plan.signal(near), plan.signal(wide)
    heating, top = signal.heating_nk, float(plan.signal(peak).heating_nk)
    # The line is the stretch above half height around the peak, with the other horn of its band.
    above = heating >= top / 2
    stretch = np.cumsum(np.append(0, np.diff(above)))
    horns = np.abs(near - line.frequency_khz) < 0.6 * line.broadening.tunnelling
    own = above & np.isin(stretch, stretch[horns | (np.abs(near - peak) < reach / 500)])
    seen, excited = np.ptp(near[own]), max(x.excited_fraction.max() for x in (signal, everywhere))
    flopped = plan.broadening.power > 0 and seen < width <= np.ptp(near[above]) * 1.02
    fell_short = any(each.code == "fraction_out_of_reach" for each in plan.warnings)
    claims = {
        "finite": np.isfinite(everywhere.heating_nk).all() and everywhere.heating_nk.min() >= 0,
        "peak": top >= 0.995 * max(heating.max(), everywhere.heating_nk.max()),
        "width": abs(seen / width - 1) < 0.02 or flopped,
        "mean": abs(plan.resonance_khz - peak) < 1.5 * width + line.broadening.cloud,
        "first scan": plan.first_scan_khz.min() < peak < plan.first_scan_khz.max(),
        "summary": not re.search(r"\b(nan|inf)\b", str(plan)),
        "budget": math.isclose(sum(vars(plan.budget).values()), plan.resonance_khz, abs_tol=1e-9),
        "shift verdict": not plan.shift_verdict.resolved or abs(line.shift_khz) >= 0.98 * seen,
        "particles": np.abs(sum(everywhere.transfer.values())).max() < 1e-9 * max(excited, 1),
        "saturation": plan.linear or excited < 1.02,
        "depth": plan.pulse.depth is not None
        or fell_short != (abs(excited / plan.excited_fraction - 1) < 0.012),
    }
    if not plan.shift_verdict.resolved and plan.shift_verdict.separation_khz:
        outlived = plan.pulse.duration_ms > (plan.lifetimes.gas_ms or math.inf)
        claims["shift verdict"] = outlived or abs(line.shift_khz) <= 1.02 * width
    if plan.second_exciton_verdict.resolved:
        curve = plan.curve.heating_nk
        claims["second peak"] = find_peaks(curve, prominence=0.015 * top)[0].size > 1
    return [name for name, holds in claims.items() if not holds]


def run_survey(seeds=range(300), tilts=(0,)):
    """One in ten is hotter than the trap frequency. Any exception stops it, but a tilt's limit."""
    faults, seconds = 0, []
    for seed in seeds:
        experiment, pulse, options = drawn(seed, 3.0, 1.0) if seed % 10 == 9 else drawn(seed)
        start = time.process_time()
        tilt = tilts[seed % len(tilts)]
        try:
            plan = physics.plan(replace(experiment, tilt_deg=tilt), pulse, **options)
        except RefusalError as error:
            if "tilt_deg" not in error.advice.settings:
                raise
            print(f"  seed {seed} at {tilt}° is refused: {error.code}", flush=True)
            continue
        seconds.append(time.process_time() - start)
        if seconds[-1] > _SLOW_SECONDS:
            print(f"  seed {seed}: {seconds[-1]:.0f} s", flush=True)
        if found := disagreements(plan):
            faults += 1
            print(f"  seed {seed}: {', '.join(found)}", flush=True)
    figures = (
        f"{faults} of {len(seconds)} disagree with their signal; a plan takes "
        f"{np.median(seconds):.1f} s at the median and {max(seconds):.1f} s at most"
    )
    return report("plans", figures, "none", not faults)
