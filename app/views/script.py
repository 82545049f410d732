"""Short Python scripts that give the numbers of a view."""

from dataclasses import asdict

import app
from app.charts.phases import BOUNDARIES, R_D_COUNT
from app.charts.sweep.relaxation import relaxation_gas
from app.charts.sweep.request import SweepRequest
from app.session.state import State
from physics import Gas, units

_PHASES = f"""\
r_d = np.linspace(0, 1, {R_D_COUNT})
widths = physics.phase_diagram(r_d, subbands={BOUNDARIES})  # where subbands 1, 2, 3 start to fill
print(np.column_stack([r_d, widths]))
"""


def view_script(state: State) -> str:
    """Return a script for the open tab: Explore, Sweep or Phases."""
    if state.tab == "sweep":
        request = state.sweep_request()
        body = _relaxation(request) if request.relaxation else _sweep(request)
    else:
        body = _PHASES if state.tab == "phases" else _explore(state)
    return f"# polar-excitons {app.__version__}\nimport numpy as np\n\nimport physics\n\n{body}"


def _explore(state: State) -> str:
    lines = [
        f"gas = physics.{state.gas!r}",
        f"eta = {state.eta!r}  # in {units.RATE}",
        "ground = physics.hartree_fock(gas)",
        "response = physics.tdhf(ground)",
        "print(response)",
        "",
    ]
    window = "response.window(eta)"
    if state.pin is not None:
        lines += [
            f"pinned = physics.tdhf(physics.hartree_fock(physics.{state.pin[0]!r}))",
            f"pinned_eta = {state.pin[1]!r}",
        ]
        window = f"np.sort([*{window}, *pinned.window(pinned_eta)])[[0, -1]]"
    lines += [
        f"low, high = {state.zoom or window}",
        "omega = response.frequencies(eta, low, high)  # in omega_trap",
        "absorption, rates = response.spectrum(omega, eta)",
    ]
    if state.pin is not None:
        lines += [
            "pinned_omega = pinned.frequencies(pinned_eta, low, high)",
            "pinned_absorption = pinned.absorption(pinned_omega, pinned_eta)",
        ]
    lines += [
        "",
        "k = np.linspace(0, ground.k_max, 80)  # in sqrt(n)",
        "bands = ground.bands(k)  # in hbar omega_trap",
        "energy = np.linspace(0, 5, 400)",
        "density_of_states = ground.density_of_states(energy)",
    ]
    if state.exciton is not None:
        lines += [
            f"for exciton in response.excitons[{state.exciton - 1}:{state.exciton}]:",
            "    wavefunction = response.wavefunction(exciton, k)",
        ]
    return "\n".join(lines) + "\n"


def _values(request: SweepRequest) -> str:
    return f"values = np.linspace({request.span[0]!r}, {request.span[1]!r}, {request.count})\n"


def _gas_call(gas: Gas, **expressions: str) -> str:
    fields = {name: repr(value) for name, value in asdict(gas).items()} | expressions
    return "physics.Gas(" + ", ".join(f"{name}={text}" for name, text in fields.items()) + ")"


def _sweep(request: SweepRequest) -> str:
    def call(gas: str) -> str:
        return f"physics.sweep({gas}, eta={request.eta!r}, {request.axis}=values)"

    script = f"gas = physics.{request.gas!r}\n{_values(request)}sweep = {call('gas')}\n"
    if request.also:
        script += (
            f"others = {{}}\nfor temperature in {list(request.also)}:\n"
            f"    gas = {_gas_call(request.gas, temperature='temperature')}\n"
            f"    others[temperature] = {call('gas')}\n"
        )
    return script + "print(sweep)\n"


def _relaxation(request: SweepRequest) -> str:
    gas = relaxation_gas(request, request.gas)
    call = _gas_call(gas, **{"temperature": "temperature", request.axis: "value"})
    unit = units.RATE if request.axis == "r_d" else f"r_d^2 {units.RATE}, hence r_d = 1"
    return (
        f"{_values(request)}"
        f"rates = {{}}  # in {unit}\n"
        f"for temperature in {list(request.temperatures)}:\n"
        f"    gases = [{call} for value in values]\n"
        "    for p in (None, 0.0, np.sqrt(4 * np.pi)):  # averaged, at rest, at p_F\n"
        "        rates[temperature, p] = [physics.relaxation_rates(g, momentum=p) for g in gases]\n"
        "print(rates)\n"
    )
