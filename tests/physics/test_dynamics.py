"""Real-time TDHF against a separate solver, closed forms, conservation laws and linear response."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from physics import Gas, SolverError, evolve, hartree_fock
from physics.dynamics.collocation import integrate
from physics.dynamics.modulation import Modulation
from physics.dynamics.motion import Motion
from physics.dynamics.states import momenta_needed, occupied_states
from physics.equilibrium.radial import mean_field_of
from physics.model import lattice
from physics.model.envelopes import PULSE_SHAPES, Envelope
from physics.model.wells import transverse_well
from tests.physics.gases import solved

ENTRIES = json.loads((Path(__file__).parents[1] / "data" / "dynamics.json").read_text())
COLD = Gas(0.05, 0.2, 0.1)
PULSE = {"omega": 1.99, "depth": 0.01, "periods": 5}


def absorbed(response, pulse):
    """(2/π)·Σ w·|∫force·exp(iωt) dt|² over the lines, with the envelope's closed transform."""
    periods, omega = pulse["periods"], pulse["omega"]
    envelope = Envelope(pulse["shape"], pulse.get("ramp_periods", 0) / periods)
    lines, duration = response.lines(0.1 / periods), 2 * math.pi * periods
    phase = np.exp(1j * omega * duration * envelope.breaks[-1])  # of the carrier at the centre
    transform = (
        envelope.transform((lines.frequency + omega) * periods) * phase
        + envelope.transform((lines.frequency - omega) * periods) / phase
    ) * (pulse["depth"] * duration / 2)
    # Moving the well adds its slope, which between states ω apart is ω² times z.
    coupling = 1 / 2 if pulse["drive"] == "amplitude" else lines.frequency**2
    return 2 / math.pi * lines.weight @ np.abs(coupling * transform) ** 2


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: str(entry["gas"]["lattice_depth"]))
def test_agrees_with_a_separate_solver(entry):
    ground = hartree_fock(Gas(**entry["gas"]), subbands=entry["subbands"])
    pulse = {name: entry[name] for name in ("depth", "periods", "shape")}
    rows = zip(entry["omega"], entry["energy"], entry["bare_populations"], strict=True)
    for omega, energy, populations in rows:
        found = evolve(ground, omega=omega, **pulse)
        assert found.energy[-1] == pytest.approx(energy, rel=3e-3)
        assert found.bare_populations[-1] == pytest.approx(populations, abs=1e-3)
        assert found.time[-1] == pytest.approx(2 * math.pi * entry["periods"])


@pytest.mark.parametrize(
    ("gas", "drive", "shape", "periods"),
    [
        *(((0.05, 0.45, 0.1), "amplitude", shape, 4) for shape in PULSE_SHAPES),
        ((0.2, 0.45, 0), "amplitude", "blackman", 40),
        ((0.05, 0.28, 10), "amplitude", "square", 30),
        ((1, 0.4, 0.1), "amplitude", "blackman", 8),
        ((0.2, 0.2, 3, 200), "amplitude", "blackman", 40),
        ((0.2, 0.45, 1), "position", "ramp", 10),
        ((0.1, 0.42, 2, 300), "position", "blackman", 30),
    ],
)
def test_a_weak_pulse_is_linear_response(gas, drive, shape, periods):
    response = solved(*gas, drive=drive)
    omega = response.excitons[0].frequency + 0.1 / periods
    found = evolve(
        response.ground, omega=omega, depth=1e-5, periods=periods, shape=shape, drive=drive
    )
    assert found.energy[-1] == pytest.approx(absorbed(response, found.pulse), rel=2e-3, abs=0)
    assert found.warnings == response.ground.warnings


@pytest.mark.parametrize("drive", ["amplitude", "position"])
def test_the_linear_prediction_is_that_of_a_weak_pulse_at_every_time(drive):
    response = solved(0.05, 0.45, 0.1, drive=drive)
    ground = response.ground
    found = evolve(ground, omega=response.free_line, depth=1e-3, periods=10, drive=drive)
    assert found.linear_energy[-1] == pytest.approx(absorbed(response, found.pulse), rel=2e-3)
    assert found.linear_energy == pytest.approx(found.energy, abs=2e-3 * found.energy.max())
    moved = (found.bare_populations - ground.bare_populations).max()
    # Second-order amplitudes beat with the ground state's admixture of 6e-3: 2% of what moves.
    assert found.linear_populations == pytest.approx(found.bare_populations, abs=0.02 * moved)


def test_the_free_harmonic_gas_heats_as_sinh_squared():
    ground = hartree_fock(Gas(0, 0.2, 0), subbands=40)
    found = evolve(ground, omega=2, depth=0.01, periods=60, shape="square")
    assert found.energy[-1] == pytest.approx(math.sinh(0.01 * found.time[-1] / 4) ** 2, rel=1e-3)
    assert found.energy[-1] > 1.3 * found.linear_energy[-1]
    assert not found.warnings


@pytest.mark.parametrize(
    ("gas", "depth", "subbands"), [(Gas(0, 0.6, 5), 1.0, 48), (Gas(0.5, 0.45, 0), 0.4, 22)]
)
def test_a_shaken_harmonic_well_follows_the_classical_oscillator(gas, depth, subbands):
    ground, omega = hartree_fock(gas, subbands=subbands), 0.8
    found = evolve(ground, omega=omega, depth=depth, periods=1, shape="square", drive="position")
    t, amplitude = found.time, depth / (1 - omega**2)
    centre = amplitude * (np.cos(omega * t) - np.cos(t))
    speed = amplitude * (np.sin(t) - omega * np.sin(omega * t))
    assert found.energy == pytest.approx((centre**2 + speed**2) / 2, abs=2e-4 * found.energy.max())
    moments = [np.trapezoid(found.density * found.z**power, found.z) for power in range(3)]
    assert moments[0] == pytest.approx(1, abs=1e-6)
    assert moments[1] == pytest.approx(centre, abs=2e-4)
    variance = moments[2] - centre**2
    assert variance == pytest.approx(variance[0], rel=1e-3)


def test_a_shaken_lattice_is_the_moved_potential():
    """One free particle on a plain grid, under the potential itself."""
    depth, omega, amplitude, k = 400, 0.95, 0.3, lattice.wavenumber(400)
    ground = hartree_fock(Gas(0, 0.1, 0, depth), subbands=11)
    found = evolve(
        ground, omega=omega, depth=amplitude, periods=1, shape="square", drive="position"
    )
    z, orbitals = transverse_well(depth, 11).samples
    z, start = np.r_[-z[::-1], z], np.r_[orbitals[::-1, 0], orbitals[:, 0]] + 0j
    kinetic = (2 * np.pi * np.fft.fftfreq(len(z), z[1] - z[0])) ** 2 / 2

    def apply(state, centre):
        potential = np.sin(k * (z - centre)) ** 2 / (2 * k**2)
        return np.fft.ifft(kinetic * np.fft.fft(state)) + potential * state

    end = solve_ivp(
        lambda t, state: -1j * apply(state, amplitude * math.cos(omega * t)),
        (0, 2 * math.pi),
        start,
        method="DOP853",
        rtol=1e-8,
        atol=1e-10,
    ).y[:, -1]
    gained = (np.vdot(end, apply(end, 0)) - np.vdot(start, apply(start, 0))) / np.vdot(start, start)
    assert found.energy[-1] == pytest.approx(gained.real, rel=1e-4)


def test_without_a_drive_the_gas_stays_at_rest():
    ground = hartree_fock(Gas(0.5, 0.45, 0))
    found = evolve(ground, omega=2, depth=0, periods=5)
    assert not found.energy.any()
    assert (found.bare_populations == ground.bare_populations).all()


def test_an_excited_gas_keeps_its_energy_and_its_particles():
    ground = hartree_fock(Gas(0.5, 0.45, 1), subbands=6)
    field = mean_field_of(ground)
    states = occupied_states(field, momenta_needed(field, 30, 1), 8)
    driven, left_alone = (
        Motion(ground.gas, field, states, Modulation(0.9, depth, 10, "square", "position", None))
        for depth in (0.3, 0)
    )
    allowed = np.full(2 * states.gaps.size, 1e-7)
    *_, last = integrate(
        driven.equation, 0 * allowed, np.array([0, 5]), allowed_at=lambda y: allowed, longest=2
    )
    start = last.at(np.array([5.0]))[0]
    energies, populations = [], []
    for step in integrate(
        left_alone.equation, start, np.array([5, 30]), allowed_at=lambda y: allowed, longest=2
    ):
        time = np.array([step.stop])
        energy, change = left_alone.measure(time, step.at(time))
        energies.append(energy[0])
        populations.append(np.diag(change[0]))
        vectors = step.at(time).view(complex).reshape(states.gaps.shape) + np.eye(6)[states.bands]
        assert np.linalg.norm(vectors, axis=1) == pytest.approx(1, abs=1e-7)
    assert energies[0] > 0.1
    assert energies == pytest.approx([energies[0]] * len(energies), rel=1e-6)
    assert np.ptp(populations, axis=0).max() > 1e-3  # the gas does move


def test_a_strong_pulse_fills_the_automatic_subbands_and_says_so():
    pulse = {"omega": 1.994, "depth": 0.1, "periods": 12}
    few = evolve(hartree_fock(COLD), **pulse)
    (warning,) = few.warnings
    assert "highest subband fills" in warning
    assert "subbands=18" in warning
    enough = evolve(hartree_fock(COLD, subbands=26), **pulse)
    assert not enough.warnings
    assert abs(few.energy[-1] / enough.energy[-1] - 1) > 0.01


def test_a_basis_that_is_full_at_rest_warns_however_weak_the_pulse():
    found = evolve(hartree_fock(Gas(0, 0.45, 3), subbands=3), omega=2, depth=1e-6, periods=2)
    assert "highest subband fills" in found.warnings[0]


def test_a_shallow_lattice_warns_of_what_one_well_leaves_out():
    found = evolve(hartree_fock(Gas(0, 0.2, 0, 20)), omega=1.55, depth=0.2, periods=10)
    assert any("above the barrier" in warning for warning in found.warnings)
    assert any("subband 2 tunnels" in warning for warning in found.warnings)


def test_the_result_is_read_only_and_carries_its_inputs():
    found = evolve(hartree_fock(COLD), **PULSE, shape="Ramp")
    assert found.pulse == {**PULSE, "shape": "ramp", "drive": "amplitude", "ramp_periods": 1.25}
    assert found.signal[100] == pytest.approx(0.01 * math.cos(1.99 * found.time[100]))
    assert 0 < found.energy_error < 2e-3 * found.energy.max()
    assert "energy gained" in repr(found)
    assert (pickle.loads(pickle.dumps(found)).density == found.density).all()
    for array in (found.time, found.energy, found.bare_populations, found.density):
        assert not array.flags.writeable


def test_progress_rises_to_one_and_can_cancel():
    shares = []
    evolve(hartree_fock(COLD), **PULSE, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < 0.2
    assert shares[-1] == 1

    def cancel(share):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        evolve(hartree_fock(COLD), omega=2, depth=0.01, periods=3000, progress=cancel)


def test_too_much_work_is_refused_before_any_step():
    with pytest.raises(ValueError, match="times the work allowed"):
        evolve(hartree_fock(Gas(1, 0.4, 1)), omega=2, depth=0.01, periods=1e4, progress=pytest.fail)


def test_passes_that_disagree_give_no_result(monkeypatch):
    monkeypatch.setattr("physics.dynamics.evolve.ENERGY_TOLERANCE", 1e-17)
    with pytest.raises(SolverError, match="did not converge"):
        evolve(hartree_fock(COLD, subbands=3), omega=2, depth=0.01, periods=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"omega": -1}, "omega must be at least 0"),
        ({"depth": 1.5}, "depth must be at most 1"),
        ({"depth": math.nan}, "depth must be finite"),
        ({"periods": 0}, "periods must be at least"),
        ({"shape": "sinc"}, "shape must be one of"),
        ({"drive": "phase"}, "drive must be"),
        ({"ramp_periods": 1}, "only to the shape 'ramp'"),
        ({"shape": "ramp", "ramp_periods": 3}, "ramp_periods must be at most 2.5"),
        ({"progress": True}, "progress must be a function"),
        ({"ground": COLD}, "ground must be the result of hartree_fock"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        evolve(**{"ground": hartree_fock(COLD), **PULSE, **change})
