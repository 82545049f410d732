"""Seeded scans of the kinds that labs get, each with the true centres of its lines."""

from dataclasses import dataclass

import numpy as np
from scipy.special import voigt_profile

from physics import Scan


@dataclass(frozen=True)
class Case:
    """centres_khz: strongest first, and empty if there is no line."""

    scan: Scan
    centres_khz: tuple[float, ...]


def lorentzian(frequency, centre, width):
    return 1 / (1 + (2 * (frequency - centre) / width) ** 2)


def gaussian(frequency, centre, width):
    return 0.5 ** ((2 * (frequency - centre) / width) ** 2)


def rabi(frequency, centre, duration_ms, area):
    """The excited share after a square pulse of area `area`·π."""
    angle = np.hypot(np.pi * area, 2 * np.pi * (frequency - centre) * duration_ms)
    return (np.pi * area / angle * np.sin(angle / 2)) ** 2


def slow_noise(rng, size):
    """Of variance 1, with a correlation of 0.3 to 0.9 between neighbours."""
    correlation, values = rng.uniform(0.3, 0.9), [rng.normal()]
    for fresh in rng.normal(0, np.sqrt(1 - correlation**2), size - 1):
        values.append(correlation * values[-1] + fresh)
    return np.array(values)


def case(kind: str, seed: int) -> Case:
    """A line of height 1 near 29 kHz, in 31 to 81 steps over 4 kHz, under 2% to 8% of noise."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    repeats = {"repeats": 3, "noisy error bars": 3, "counting noise": 2}.get(kind, 1)
    f = np.repeat(np.linspace(27, 31, rng.integers(31, 82)), repeats)
    centre, width, noise = rng.uniform(28.7, 29.3), rng.uniform(0.3, 0.7), rng.uniform(0.02, 0.08)
    side, error = rng.choice([-1, 1]), None
    signal, centres = lorentzian(f, centre, width), [centre]
    slope = rng.uniform(-1, 1) * (f - 29) / 2
    match kind:
        case "Gaussian":
            signal = gaussian(f, centre, width)
        case "Voigt":
            signal = voigt_profile(f - centre, width / 3, width / 4)
            signal /= signal.max()
        case "weak":
            noise = 0.2
        case "wide, on a slight slope":
            signal = lorentzian(f, centre, 1.5) + 0.1 * slope
        case "sloping baseline":
            signal += slope
        case "curved baseline":
            signal += slope + rng.uniform(-0.5, 0.5) * ((f - 29) / 2) ** 2
        case "two lines":
            centres.append(centre + side * rng.uniform(0.9, 1.3))
            signal += rng.uniform(0.4, 0.7) * lorentzian(f, centres[1], width)
        case "three lines":
            centres += [centre - 1.2, centre + 1.2]
            signal = sum(
                h * lorentzian(f, c, 0.3) for h, c in zip((1, 0.7, 0.5), centres, strict=True)
            )
        case "shoulder":
            centres.append(centre + side * rng.uniform(0.7, 1.2) * width)
            signal += rng.uniform(0.3, 0.6) * lorentzian(f, centres[1], width)
        case "saturated":
            signal = 1 - np.exp(-rng.uniform(2, 10) * lorentzian(f, centre, width / 2))
        case "sinc":
            signal = np.sinc((f - centre) / width) ** 2
        case "Rabi, up to 3π":
            signal = rabi(f, centre, 0.9 / width, rng.uniform(1, 3))
            signal /= signal.max()
        case "barely resolved":
            signal = lorentzian(f, centre, rng.uniform(1, 2) * (f[1] - f[0]))
        case "strays":
            signal[rng.choice(f.size, 2, replace=False)] += rng.choice([-1, 1], 2) * rng.uniform(
                0.5, 3, 2
            )
        case "stated errors":
            noise = error = noise * rng.uniform(0.5, 2, f.size)
        case "counting noise":
            signal, noise = rng.binomial(100, 0.02 + 0.6 * signal) / 60, 0
        case "slow noise":
            signal, noise = signal + noise * slow_noise(rng, f.size), 0
        case "heavy tails":
            signal, noise = signal + noise / 1.5 * rng.standard_t(3, f.size), 0
        case "jitter":
            signal, noise = lorentzian(f, rng.normal(centre, width / 10, f.size), width), noise / 4
        case "faint shoulder":
            centres.append(centre + side * rng.uniform(0.5, 1) * width)
            signal += rng.uniform(0.1, 0.3) * lorentzian(f, centres[1], width)
        case "clean triangle":
            signal, noise = np.maximum(1 - np.hypot(f - centre, 0.05) / width, 0), noise / 20
        case "only the top":
            signal, noise = np.sinc((f - centre) / (6 * width + 1)) ** 2, noise / 2
        case "five sidebands":
            centres += [centre + 0.7 * order for order in (-1, 1, -2, 2)]
            heights = zip((1, 0.7, 0.7, 0.4, 0.4), centres, strict=True)
            signal = sum(h * gaussian(f, c, 0.3) for h, c in heights)
        case "pure slow noise":
            signal, noise, centres = slow_noise(rng, f.size), 0, []
        case "pure heavy tails":
            signal, noise, centres = rng.standard_t(3, f.size), 0, []
        case "pure noise":
            signal, centres = 0 * f, []
        case "bare slope":
            signal, centres = slope * 10 ** rng.uniform(-1.5, 0.5), []
    signal = 100 + 30 * rng.choice([-1, 1]) * rng.normal(signal, noise)
    scan = Scan(f, signal, None if error is None else 30 * error)
    if kind == "noisy error bars":
        points = scan.averaged()
        scan = Scan(points.frequency_khz, points.signal, points.error)
    return Case(scan, tuple(centres))


KINDS = (
    "Lorentzian",
    "Gaussian",
    "Voigt",
    "weak",
    "wide, on a slight slope",
    "sloping baseline",
    "curved baseline",
    "two lines",
    "three lines",
    "shoulder",
    "saturated",
    "sinc",
    "Rabi, up to 3π",
    "barely resolved",
    "strays",
    "repeats",
    "stated errors",
    "noisy error bars",
    "counting noise",
    "pure noise",
    "bare slope",
    "slow noise",
    "heavy tails",
    "jitter",
    "faint shoulder",
    "clean triangle",
    "only the top",
    "five sidebands",
    "pure slow noise",
    "pure heavy tails",
)
