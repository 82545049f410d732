"""How long the gas and its excitation last, and so what is best detected."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from physics.advice import Advice
from physics.arrays import Array
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.outcome import Signal
from physics.lab.signal.sample import Sample

_CONTRAST = 10  # how many times faster excited molecules must be lost than the rest, to show


@dataclass(frozen=True)
class Lifetimes:
    """In ms, at the mean density that a particle sees. None means that no such decay is modelled.

    gas_ms: until half of the molecules are lost.
    subband_1_ms, excited_ms: of one molecule in subband 1, and of an excited one once dephased.
    coherence_ms: until collisions dephase the excitation, which they spare while it is coherent.
    """

    gas_ms: float | None
    subband_1_ms: float | None
    excited_ms: float | None
    coherence_ms: float | None


@dataclass(frozen=True)
class Detection:
    """method: "heating", "band populations" or "number loss". `text` says why, and how much."""

    method: str
    text: Advice


def lifetimes_of(sample: Sample, relaxation_khz: float) -> Lifetimes:
    collisions, per_ms = sample.collisions, 2 * math.pi * sample.site.trap_khz
    dephasing = 2 * math.pi * relaxation_khz + per_ms * sample.mean(collisions.linewidth)
    coherence = 1 / dephasing if dephasing > 0 else None
    if (measured := sample.site.lifetime_ms) is not None:
        return Lifetimes(math.log(2) * measured, measured, measured, coherence)
    same, other = (per_ms * sample.mean(x) for x in (collisions.same_loss, collisions.other_loss))
    if collisions.centre is None or min(same, other) <= 0:
        return Lifetimes(None, None, None, coherence)
    loss = collisions.centre.loss
    excited = other * loss[0, sample.step] / loss[0, 1]
    half_life = _half_life(sample.populations[-1], other / same) / same
    return Lifetimes(half_life, 1 / other, 1 / excited, coherence)


def detection_for(lifetimes: Lifetimes, pulse: Pulse, curve: Signal) -> Detection:
    excited, coherence = lifetimes.excited_ms, lifetimes.coherence_ms or math.inf
    moved = f"{curve.excited_fraction.max():.1%} change subband"
    heated = f"{curve.heating_nk.max():.3g} nK per particle"
    stays_ms = min(coherence + (excited or 0.0), lifetimes.gas_ms or math.inf)
    if excited is not None and excited > (lifetimes.gas_ms or 0.0):
        stays_ms = min(coherence, excited)  # elastic collisions empty the subband, and not loss
    elif excited is not None and _CONTRAST * excited < (lifetimes.gas_ms or 0.0):
        if excited < _CONTRAST * pulse.duration_ms:
            dephased = "the excitation has dephased"
            if math.isfinite(stays_ms):
                dephased += f", which takes about {time_text(3 * stays_ms)}"
            return Detection(
                "number loss",
                Advice(
                    "detect_loss",
                    (),
                    f"Detect number loss: each excited molecule is lost with a partner, "
                    f"{curve.lost_fraction.max():.1%} of the gas at the peak. Hold until "
                    f"{dephased}. Band mapping would have to come at once.",
                ),
            )
        stays_ms = excited
    if stays_ms > pulse.effective_ms:
        soon = f", within {time_text(stays_ms)} of the pulse" if math.isfinite(stays_ms) else ""
        return Detection(
            "band populations",
            Advice(
                "detect_bands",
                (),
                f"Detect band populations{soon}: {moved} at the peak. The heating is {heated}.",
            ),
        )
    return Detection(
        "heating",
        Advice(
            "detect_heating",
            (),
            f"Detect heating, {heated} at the peak: collisions empty the excited subband in "
            f"{time_text(stays_ms)}, within the pulse.",
        ),
    )


def _half_life(populations: Array, faster: float) -> float:
    """In units of 1/β₀₀n, if molecules of different subbands react `faster` times as fast."""

    def change(_: float, logs: Array) -> Array:
        shares = np.exp(logs)
        return np.asarray(-shares - faster * (shares.sum() - shares))

    def halved(_: float, logs: Array) -> float:
        return float(np.exp(logs).sum()) - 0.5

    halved.terminal = True  # type: ignore[attr-defined]
    start = np.log(populations[populations > 1e-9])
    longest = 2 * start.size / min(faster, 1)
    return float(solve_ivp(change, (0, longest), start, events=halved, rtol=1e-5).t[-1])


def time_text(milliseconds: float) -> str:
    """To two digits, which is all that a lifetime deserves."""
    value, unit = (milliseconds, "ms") if milliseconds < 995 else (milliseconds / 1e3, "s")
    return f"{float(f'{value:.2g}'):g} {unit}"
