"""What a plan leaves out for dipoles that are dressed, rotating, tilted or of known lifetime."""

from collections.abc import Iterator

from physics.advice import Advice, RefusalError, advice
from physics.errors import CollapseError, SolverError
from physics.lab.setup.experiment import Experiment, gas_setting, molecule_in, weaker_dipole
from physics.lab.setup.molecule import in_static_field
from physics.lab.setup.stark import GROUND, State, ket
from physics.lab.setup.uncertainties import Uncertainties, varied
from physics.lab.signal.sample import Sample
from physics.solvers import may_collapse, rough_state

_SHIELDED: State = (1, 0)
_LARGE_ADMIXTURE = 0.15
_MARGIN = 2.0  # in standard errors


def dipole_warnings(
    experiment: Experiment, sample: Sample, known: Uncertainties
) -> Iterator[Advice]:
    if experiment.shield is not None:
        yield from _dressed(experiment, sample)
    elif experiment.field_kv_cm is not None:
        yield from _in_static_field(experiment)
    if experiment.tilt_deg:
        yield advice(
            "tilted_depth",
            "Turning the field to `tilt_deg` keeps the depth of the trap only if the field's size "
            "and its angle to the light's polarisation stay the same. Otherwise the line can move "
            "by more than the interactions move it. Turn the field about the axis of the "
            "polarisation, or calibrate the trap at this angle, by a shaken scan.",
        )
        yield from sample.collisions.centre.warnings if sample.collisions.centre else ()
    shielded, preset = molecule_in(experiment).shielded, experiment.preset
    if experiment.lifetime_ms is None and shielded:
        yield advice(
            "lifetime_unknown",
            "The loss of shielded molecules is not computed, so the gas is taken to live for ever. "
            "Give the `lifetime_ms` that you have measured.",
        )
    elif experiment.lifetime_ms is not None and not shielded and preset and preset.c6_au:
        yield advice(
            "lifetime_of_excited",
            "`lifetime_ms` is taken for every subband. Unless they are shielded, molecules that "
            "leave the lowest one meet others head to tail, and may be lost hundreds of times "
            "faster.",
        )
    if may_collapse(experiment.gas) and _near_collapse(experiment, known):
        milder = "lower `tilt_deg`" if experiment.tilt_deg else weaker_dipole(experiment)
        yield advice(
            "near_collapse",
            f"The gas would collapse if it were denser and colder by {_MARGIN:g} times "
            f"`number_error` and `temperature_error`. Lower `{gas_setting(experiment)}`, or "
            f"{milder}.",
        )
    if any(each.code == "pairing" for each in sample.cloud.centre.ground.warnings):
        yield advice(
            "pairing",
            "An attractive gas this cold may pair into a superfluid, which the plan leaves out. "
            "Raise `temperature_nk`.",
        )


def _near_collapse(experiment: Experiment, known: Uncertainties) -> bool:
    worse = 0, _MARGIN * known.number_error, -_MARGIN * known.temperature_error, 0
    try:
        rough_state(varied(experiment, worse).gas)
    except (RefusalError, SolverError) as error:
        return isinstance(error, CollapseError)
    return False


def _dressed(experiment: Experiment, sample: Sample) -> Iterator[Advice]:
    pairs = sample.collisions.centre
    binding = () if pairs is None else pairs.warnings
    for each in binding:
        yield advice(each.code, f"{each} To loosen the pairs, {weaker_dipole(experiment)}.")
    if pairs is None:
        yield advice(
            "wall_left_out",
            "Without pair collisions the wall is left out, though it shifts the line too.",
        )
    if (admixture := sample.site.admixture) > _LARGE_ADMIXTURE:
        remedy = "Move `pi_detuning_mhz`, or raise" if experiment.pi_rabi_mhz else "Raise"
        yield advice(
            "dressing_strained",
            f"At the wall other pair states hold about {admixture:.0%}, so the second-order "
            f"potential is only a rough guide. {remedy} `rabi_mhz`.",
        )
    ellipticity = "can take away the whole shift" if binding else "change the shift"
    yield advice(
        "circular_field",
        "The field of `rabi_mhz` is taken as exactly circular about the layer's normal. A few "
        f"degrees of ellipticity {ellipticity}.",
    )
    if experiment.calibrated_at_kv_cm is None:
        yield advice(
            "dressed_depth",
            "The dressing changes the depth of the trap, which can move the line by twenty times "
            "the interaction shift. Calibrate the trap with the microwaves on, by a shaken scan.",
        )


def _in_static_field(experiment: Experiment) -> Iterator[Advice]:
    preset, field, state = experiment.preset, experiment.field_kv_cm, experiment.rotational_state
    assert preset is not None
    assert field is not None
    if (crossing := molecule_in(experiment).crossing) is not None:
        first, second = map(ket, crossing.partners)
        yield advice(
            "shielding_resonance",
            f"Two molecules in {ket(state)} are resonant with the pair {first} and {second} at "
            f"{crossing.field_kv_cm:.4g} kV/cm, near `field_kv_cm`. The plan leaves out the "
            "second-order potential, which is large there and adds to the shift. It shields above "
            "the resonance, and speeds up the loss below it.",
        )
    elif state != GROUND and experiment.lifetime_ms is None:
        yield advice(
            "rotating_loss",
            f"The loss in {ket(state)} is computed with the C₆ of the ground state, and without "
            "rotational relaxation. Give the `lifetime_ms` that you have measured.",
        )
    elif state == GROUND and (other := in_static_field(preset, field, _SHIELDED)).crossing:
        yield advice(
            "other_state",
            f"Did you mean {ket(_SHIELDED)}? Labs use this field to shield that state, whose "
            f"dipole is {abs(other.dipole_debye):.3g} D. This plan is for the ground state, with "
            f"{experiment.induced_dipole_debye:.3g} D. If so, set `rotational_state` to (1, 0).",
        )
