"""Which scans of a joint fit share a trap frequency.

Whatever tunes a molecule's dipole also changes its polarisability, and so the depth of the
lattice. That moves a line by more than interactions do, and in step with them.
"""

from collections.abc import Sequence

from physics.advice import Advice, advice, refusal
from physics.lab.fitting.predicted.measurement import Measurement
from physics.lab.fitting.predicted.unknowns import TRAPS
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.molecule import MICROWAVES


def traps_of(experiments: Sequence[Experiment]) -> list[int]:
    """For each, the shared parameter that is its trap frequency."""
    differing = _differing(experiments)
    states = [tuple(getattr(each, name) for name in differing) for each in experiments]
    distinct = list(dict.fromkeys(states))
    if len(distinct) > len(TRAPS):
        raise refusal(
            "too_many_traps",
            f"the scans may have at most {len(TRAPS)} different values of {_named(differing)}, "
            f"since each needs a shaken scan of its own, got {len(distinct)}",
        )
    return [TRAPS[distinct.index(each)] for each in states]


def unshaken(scans: Sequence[Measurement]) -> Advice | None:
    """Why no shift can be told, if the scans have several traps and one is not measured."""
    counted = {number: x.model for number, x in enumerate(scans, start=1) if x.counted}
    shaken = {model.trap for model in counted.values() if model.pulse.drive == "position"}
    lacking = [str(number) for number, model in counted.items() if model.trap not in shaken]
    if not lacking or len({model.trap for model in counted.values()}) == 1:
        return None
    differing = _differing([each.model.experiment for each in scans])
    known = " Or give `calibrated_at_kv_cm` and `polarisation_deg`." * (
        differing == ["field_kv_cm"]
    )
    return advice(
        "unshaken_trap",
        f"The scans differ in {_named(differing)}, which changes the depth of a lattice by more "
        "than the shift, so each setting has a trap frequency of its own. Add a scan of the shaken "
        f"lattice at the setting of scan {', and of scan '.join(lacking)}, or keep to one "
        f"setting.{known}",
    )


def _differing(experiments: Sequence[Experiment]) -> list[str]:
    # Polarisabilities carry a calibration to another field, but not to another state.
    names = ["rotational_state", *MICROWAVES]
    if any(each.calibrated_at_kv_cm is None for each in experiments):
        names.append("field_kv_cm")
    # A turned field keeps the depth only if it keeps its angle with the polarisation.
    if len({each.tilt_deg for each in experiments}) > 1:
        names.append("polarisation_deg")
    if all(each.preset and each.preset.rotational_ghz for each in experiments):
        names.append("dipole_debye")
    return [name for name in names if len({getattr(each, name) for each in experiments}) > 1]


def _named(settings: Sequence[str]) -> str:
    return " and ".join(f"`{name}`" for name in settings)
