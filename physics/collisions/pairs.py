"""The entry point of the exact pair solver."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from physics.advice import Advice, RefusalError, advice, refusal
from physics.collisions import averages
from physics.collisions.binding import bound_states
from physics.collisions.distribution import pair_distribution
from physics.gas import Gas
from physics.model.interactions import Interaction, interaction_of
from physics.model.interactions.shielded import Shield, ShieldedDipoles, wall_range
from physics.results.pairs import PairCollisions
from physics.threads import single_threaded
from physics.validation import check_type, checked_array, checked_number

MAX_COUPLING = 20.0
MAX_CORE = 2.0
MAX_THERMAL_ENERGY, MAX_TILTED_THERMAL_ENERGY = 2.0, 1.0
MAX_WIDTH, MAX_TILTED_WIDTH = 1.5, 1.0
MIN_WALL, MAX_WALL = 1e-9, 1e3
NEAR_BINDING = 1.7  # a factor on the attraction
# Below both of these the correction to the shift is smaller than its rounding error.
_FIRST_ORDER_COUPLING = 1e-5
_FIRST_ORDER_CORE = 2e-3
_NOTABLE_CAPTURE = 0.05  # the rate of reaching short range, over the shift without tilt


def pair_collisions(
    gas: Gas, *, core: float | None = None, shield: Sequence[float] | None = None
) -> PairCollisions:
    """Solve the two-body problem exactly, and average it over the pairs of the free gas.

    With ⟨…⟩ that mean, z the share of a pair's relative excitation that one collision takes, and
    L_n the chance of a reaction from relative subband n, each summed over partial waves,

        shift = 2n·Im⟨z⟩,  linewidth = 4n·(Re⟨z⟩ + ⟨L₀⟩),
        β₀₀ = 4⟨L₀⟩,  β₀₁ = 2⟨L₀ + L₁⟩,  β₀₂ = ⟨L₀ + 2L₁ + L₂⟩.

    core: ā/a⊥ with ā = 0.47799·(m·C₆/ħ²)^¼, from 0 to 2. Every pair that reaches short range is
        lost. None stands for particles that do not react: C₆ is left out, and a pair that reaches
        short range comes back with its excitation intact.
    shield: in place of `core`, the wall [w₀·(1 − 3cos²θ)² + w₁·sin²θ·cos²θ + w₂·sin⁴θ]/r⁶ of
        dressed molecules, as (w₀, w₁, w₂) in ħω_trap·a⊥⁶. It keeps pairs from short range, so no
        loss is computed. `born_shift` leaves it out.

    With tilt the sums become traces over waves that mix. The magic angle is then no zero of the
    shift, pairs in the lowest subband can meet head to tail, and `shield` is refused.

    The well is taken as harmonic, whatever the gas's lattice depth. Gases with the same r_d/width,
    tilt and core share one solve. Raises ValueError above |r_d|/width = 20, k_B·T = 2ħω_trap or
    width = 1.5 (with tilt, 1ħω_trap and 1), and SolverError if the result does not converge.

    >>> round(pair_collisions(Gas(0.05, 0.2, 0.1), core=0.09).ratio, 2)
    0.96
    """
    check_type("gas", gas, Gas, "a Gas")
    if core is not None:
        core = checked_number("core", core, at_least=0, at_most=MAX_CORE)
    interaction = interaction_of(gas if gas.r_d else replace(gas, tilt_deg=0))
    interaction = replace(
        interaction, strength=_rounded(interaction.strength), core=_rounded(core or 0.0)
    )
    wall = None if shield is None else _checked_shield(shield, core, gas)
    if wall is not None:
        interaction = ShieldedDipoles(interaction.strength, shield=wall)
    _check_range(gas)

    reactive = core is not None
    with single_threaded():
        means = averages.converged_means(pair_distribution(gas), interaction, reactive)
        bound = bound_states(interaction) if wall else 0
        warnings = tuple(_binding_warnings(interaction, bound)) if wall else ()
    shift, elastic, lost, head_to_tail, loss_0, loss_1, loss_2 = means.values.tolist()
    if (
        abs(interaction.strength) < _FIRST_ORDER_COUPLING
        and interaction.core < _FIRST_ORDER_CORE
        and wall is None
    ):
        shift = means.born
    if not reactive:
        if gas.tilt_deg and lost > min(elastic, _NOTABLE_CAPTURE * abs(means.untilted_born)) > 0:
            warnings = (_capture_warning(lost / abs(means.untilted_born)),)
        elastic += head_to_tail
        lost = head_to_tail = loss_0 = loss_1 = loss_2 = 0.0
    return PairCollisions(
        gas=gas,
        core=core,
        shift=2 * gas.density * shift + 0.0,
        born_shift=2 * gas.density * means.born + 0.0,
        untilted_born_shift=2 * gas.density * means.untilted_born + 0.0,
        elastic_linewidth=4 * gas.density * max(elastic, 0.0),
        loss_linewidth=4 * gas.density * lost,
        transient_linewidth=4 * gas.density * max(head_to_tail, 0.0),
        error=means.error,
        shift_error=2 * gas.density * float(means.errors[averages.SHIFT]),
        _loss=(4 * loss_0, 2 * (loss_0 + loss_1), loss_0 + 2 * loss_1 + loss_2),
        shield=wall,
        bound_states=bound,
        warnings=warnings,
    )


def _check_range(gas: Gas) -> None:
    tilted = gas.tilt_deg > 0
    hottest = MAX_TILTED_THERMAL_ENERGY if tilted else MAX_THERMAL_ENERGY
    coupling = "|r_d|/width" if gas.r_d < 0 else "r_d/width"
    for code, setting, name, value, limit in (
        ("too_strong", "r_d", coupling, abs(gas.coupling), MAX_COUPLING),
        ("too_hot", "temperature", "k_B·T/ħω_trap", gas.thermal_energy, hottest),
        ("too_dense", "width", "width", gas.width, MAX_TILTED_WIDTH if tilted else MAX_WIDTH),
    ):
        if _rounded(value) > limit:
            what = "pair collisions with tilt" if tilted else "pair collisions"
            text = f"{name} must be at most {limit:g} for {what}, got {value:.4g}"
            raise RefusalError(code, [setting, *["tilt_deg"] * tilted], text)


def _capture_warning(share: float) -> Advice:
    return advice(
        "short_range",
        "At this `tilt_deg` pairs meet head to tail and reach short range, at a rate of "
        f"{share:.1%} of the shift without tilt. If they do not react, the shift and the width can "
        "change by as much, or more on a resonance, with the phase that they come back with.",
    )


def _checked_shield(shield: Sequence[float], core: float | None, gas: Gas) -> Shield:
    if gas.tilt_deg:
        text = f"`shield` is not built for tilt: `tilt_deg` must be 0 with it, got {gas.tilt_deg:g}"
        raise refusal("not_with_tilt", text)
    if core is not None:
        text = "give `core` or `shield`, not both: the wall keeps pairs from the core"
        raise refusal("combination", text)
    values = checked_array("shield", shield)
    if values.shape != (3,):
        raise refusal("wrong_shape", f"`shield` must be (w0, w1, w2), got {values.size} numbers")
    along, slanted, across = map(_rounded, values)
    lowest, highest = wall_range((along, slanted, across))
    if lowest < 0 or not MIN_WALL <= highest <= MAX_WALL:
        raise refusal(
            "no_wall" if highest <= MAX_WALL else "too_strong",
            f"`shield` must repel in every direction, with a greatest height from {MIN_WALL:g} to "
            f"{MAX_WALL:g}, but r⁶·V runs from {lowest:.3g} to {highest:.3g}",
        )
    return along, slanted, across


def _binding_warnings(interaction: Interaction, bound: int) -> Iterator[Advice]:
    if bound:
        yield advice(
            "pairs_bound",
            f"Pairs have {bound} bound, field-linked state{'s' * (bound > 1)}. The shift is that "
            "of unbound molecules, and leaves out the loss into such states.",
        )
    if bound_states(interaction, NEAR_BINDING) > bound_states(interaction, 1 / NEAR_BINDING):
        yield advice(
            "near_binding",
            f"Pairs are near binding: a change of the attraction by a factor of {NEAR_BINDING:g} "
            "would make or break a field-linked state. The shift and the width then hang on small "
            "errors of the potential.",
        )


def _rounded(value: float) -> float:
    """Ten digits, so that gases which differ only by rounding find the same solve."""
    return float(f"{value:.9e}")
