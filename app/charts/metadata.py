"""The parameters, convergence figures and warnings that every exported file records."""

from physics import Gas, GroundState, Response
from physics.parameters import SPECTRUM


def gas_metadata(gas: Gas) -> dict[str, object]:
    """Return the fields of a gas, and their units."""
    units = (
        f"{name} in {row.unit}"
        for name, row in SPECTRUM.items()
        if row.unit != "1" and name in (*gas.inputs, "eta")
    )
    return gas.inputs | {"parameter_units": "; ".join(units)}


def settings_in_words(gas: Gas, eta: float) -> str:
    """Return the values that set a spectrum, each after its symbol."""
    values = (gas.inputs | {"eta": eta}).items()
    return ", ".join(
        f"{SPECTRUM[name].symbol} = {x:g}{'°' * (name == 'tilt_deg')}"
        for name, x in values
        if x is not None
    )


def ground_metadata(ground: GroundState) -> dict[str, object]:
    """Return the gas and how well Hartree-Fock converged."""
    return gas_metadata(ground.gas) | {
        **({"aspect_ratio": ground.aspect_ratio} if ground.gas.tilt_deg else {}),
        "subbands": ground.subbands,
        "hartree_fock_residual": float(ground.residual),
        "warnings": " ".join(ground.warnings),
    }


def response_metadata(response: Response) -> dict[str, object]:
    """Return the gas and how well Hartree-Fock and TDHF converged."""
    return ground_metadata(response.ground) | {
        "sum_rule_error": float(response.sum_rule_error),
        "frequency_error": float(response.frequency_error),
        **({"eta_floor": response.eta_floor} if response.ground.gas.tilt_deg else {}),
        "warnings": " ".join(response.warnings),
    }


def spectrum_metadata(response: Response, eta: float) -> dict[str, object]:
    """Return the same for a spectrum, whose η may add a warning."""
    warnings = " ".join(response.warnings_at(eta))
    return {"eta": eta, **response_metadata(response), "warnings": warnings}
