"""Free particles in the whole lattice, by the time-dependent Schrödinger equation.

It shares no code with the planner. In the falling frame each quasi-momentum lives on one cell.
"""

import numpy as np
from scipy import constants, fft

POINTS = 24
RAMP = 2.0
# Yoshida's three Strang steps, which together are of fourth order.
OUTER = 1 / (2 - 2 ** (1 / 3))
STAGES = (OUTER, 1 - 2 * OUTER, OUTER)


def excited_fraction(
    mass_u, spacing_nm, trap_khz, pulse, frequency_khz, *, vertical, dimming=(0.0,), momenta=8
):
    """The share of an evenly filled band 0 that leaves it, shape (dimming, frequency).

    `dimming` lists values of 2r²/w². The pulse is one that ends with its duration.
    """
    mass, omega = mass_u * constants.atomic_mass, 2e3 * np.pi * trap_khz
    length = np.sqrt(constants.hbar / (mass * omega))
    k = np.pi * length / (spacing_nm * 1e-9)
    force = vertical * mass * constants.g * length / (constants.hbar * omega)
    z = np.pi / k * np.arange(POINTS) / POINTS
    heights = np.exp(-np.asarray(dimming))[:, None, None, None] / (2 * k**2)
    start = k * (2 * (np.arange(momenta) + 0.5) / momenta - 1)[:, None]
    start = start + 2 * k * fft.fftfreq(POINTS, 1 / POINTS)

    def kinetic(time):
        # Gravity comes on and goes off gently, so that the bands mean the same at both ends.
        fallen = RAMP * (np.logaddexp(0, time / RAMP) - np.logaddexp(0, (time - duration) / RAMP))
        return ((start + force * fallen + k * POINTS) % (2 * k * POINTS) - k * POINTS) ** 2 / 2

    def bands(time):
        waves = fft.fft(np.eye(POINTS), norm="ortho")
        potential = (waves * np.sin(k * z) ** 2) @ waves.conj().T
        return np.linalg.eigh(heights * potential + kinetic(time)[:, None] * np.eye(POINTS))[1]

    drive = (np.asarray(frequency_khz) / trap_khz)[:, None, None]
    duration, time = 1e-3 * pulse.duration_ms * omega, -6 * RAMP
    state = bands(time)[:, None, ..., 0]
    count = int((duration + 12 * RAMP) / 0.13)
    for step in np.tile(STAGES, count) * (duration + 12 * RAMP) / count:
        middle = time + step / 2
        swing = pulse.depth * pulse.envelope((middle / duration - 0.5) * pulse.duration_ms)
        swing = swing * np.cos(drive * middle)
        if pulse.drive == "position":
            shape = np.sin(k * (z - swing)) ** 2
        else:
            shape = (1 + swing) * np.sin(k * z) ** 2
        state = fft.ifft(state * np.exp(-0.5j * step * kinetic(time + step / 4)))
        state = fft.fft(state * np.exp(-1j * step * heights * shape))
        state *= np.exp(-0.5j * step * kinetic(time + 3 * step / 4))
        time += step
    filled = np.abs(np.einsum("dqpb,dfqp->dfqb", bands(time).conj(), state)) ** 2
    return filled[..., 1:].sum(axis=-1).mean(axis=-1)
