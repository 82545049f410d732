"""The Python that gives the numbers of the Explore tab."""

from app.views.explore.state import ExploreState
from app.views.script_endings import ending
from physics import units
from physics.results.response import EXCITONS_DOMINATE


def explore_script(state: ExploreState) -> str:
    lines = [
        f"gas = pe.{state.gas!r}",
        f"eta = {state.eta!r}  # in {units.RATE}",
        "ground = pe.hartree_fock(gas)",
        "response = pe.tdhf(ground)",
        'print(response, *response.warnings_at(eta), sep="\\n")',
        "",
        f"if sum(line.fraction for line in response.excitons) < {EXCITONS_DOMINATE}:",
        "    frequency = response.peak_frequency(eta)",
        "else:",
        "    frequency = response.excitons[0].frequency",
        'print(f"Modulate at {frequency:.5f} omega_trap")',
        "",
    ]
    window = "response.window(eta)"
    if state.pin is not None:
        lines += [
            f"pinned = pe.tdhf(pe.hartree_fock(pe.{state.pin[0]!r}))",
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
    if state.tilt_deg:
        lines += [
            "bands_across = ground.bands(k, direction_deg=90)",
            "fermi_momenta = ground.fermi_momenta(np.linspace(0, 360, 73))  # by direction",
            'print(f"Aspect ratio {ground.aspect_ratio:.4f}")',
        ]
    if state.exciton is not None:
        lines += [
            f"for exciton in response.excitons[{state.exciton - 1}:{state.exciton}]:",
            "    wavefunction = response.wavefunction(exciton, k)",
        ]
    return "\n".join(lines) + "\n" + ending("pe.plot(response, eta=eta) + pe.plot(ground)")
