"""The Python that gives the numbers of the Sweep tab."""

from app.charts.sweep.relaxation import relaxation_gas
from app.charts.sweep.request import SweepRequest
from app.views.script_endings import curves_ending, ending
from app.views.sweep.state import SweepState
from physics import Gas, units


def sweep_script(state: SweepState) -> str:
    request = state.sweep_request()
    return _relaxation(request) if request.relaxation else _sweep(request)


def _values(request: SweepRequest) -> str:
    return f"values = np.linspace({request.span[0]!r}, {request.span[1]!r}, {request.count})\n"


def _gas_call(gas: Gas, **expressions: str) -> str:
    fields = {name: repr(value) for name, value in gas.inputs.items()} | expressions
    return "pe.Gas(" + ", ".join(f"{name}={text}" for name, text in fields.items()) + ")"


def _sweep(request: SweepRequest) -> str:
    def call(gas: str) -> str:
        return f"pe.sweep({gas}, eta={request.eta!r}, {request.axis}=values)"

    script = f"gas = pe.{request.gas!r}\n{_values(request)}sweep = {call('gas')}\n"
    if request.also:
        script += (
            f"others = {{}}\nfor temperature in {list(request.also)}:\n"
            f"    gas = {_gas_call(request.gas, temperature='temperature')}\n"
            f"    others[temperature] = {call('gas')}\n"
        )
    return script + "print(sweep)\n" + ending("pe.plot(sweep)")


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
        "        rates[temperature, p] = [pe.relaxation_rates(g, momentum=p) for g in gases]\n"
        "print(rates)\n"
        "averaged = {T: [sum(r.values()) for r in rates[T, p]] for T, p in rates if p is None}\n"
    ) + curves_ending("values", "averaged", (request.axis, "decay rate", "temperature"))
