"""The Python that gives the numbers of the Dynamics tab."""

from dataclasses import asdict

from app.views.dynamics.state import DynamicsState
from app.views.script_endings import ending


def dynamics_script(state: DynamicsState) -> str:
    omega, subbands = state.dynamics_chosen or (state.dynamics_omega, state.dynamics_subbands)
    pulse = asdict(state.modulation(0.0))
    del pulse["omega"]
    ramp = pulse.pop("ramp_periods")
    arguments = {name: repr(value) for name, value in pulse.items()} | {"periods": "periods"}
    if ramp is not None:
        arguments["ramp_periods"] = f"{ramp / pulse['periods']!r} * periods"
    call = ", ".join(f"{name}={text}" for name, text in arguments.items())
    frequency = f"omega = {omega!r}  # in omega_trap\n"
    if omega is None:
        frequency = (
            f"response = pe.tdhf(ground, drive={pulse['drive']!r})\n"
            "axis = response.frequencies(0.01)\n"
            "omega = axis[response.absorption(axis, 0.01).argmax()]  # in omega_trap\n"
        )
    return (
        f"gas = pe.{state.gas!r}\n"
        f"ground = pe.hartree_fock(gas, subbands={subbands})\n"
        f"{frequency}\n\n"
        "def run(omega, periods):  # a point of the map is run(omega, periods).energy[-1]\n"
        f"    return pe.evolve(ground, omega=omega, {call})\n\n\n"
        f"evolution = run(omega, {pulse['periods']!r})\n"
        "print(evolution)\n"
    ) + ending("pe.plot(evolution)")
