"""The entry point of the exact pair solver."""

from dataclasses import replace

from physics.advice import RefusalError
from physics.collisions import averages
from physics.collisions.distribution import pair_distribution
from physics.gas import Gas, check_gas
from physics.model.interactions import interaction_of
from physics.results.pairs import PairCollisions
from physics.threads import single_threaded
from physics.validation import checked_number

MAX_COUPLING = 20.0
MAX_CORE = 2.0
MAX_THERMAL_ENERGY = 2.0
MAX_WIDTH = 1.5
# Below both of these the correction to the shift is smaller than its rounding error.
_FIRST_ORDER_COUPLING = 1e-5
_FIRST_ORDER_CORE = 2e-3


def pair_collisions(gas: Gas, *, core: float | None) -> PairCollisions:
    """Solve the two-body problem exactly, and average it over the pairs of the free gas.

    With ⟨…⟩ that mean, z the share of a pair's relative excitation that one collision takes, and
    L_n the chance of a reaction from relative subband n, each summed over partial waves,

        shift = 2n·Im⟨z⟩,  linewidth = 4n·(Re⟨z⟩ + ⟨L₀⟩),
        β₀₀ = 4⟨L₀⟩,  β₀₁ = 2⟨L₀ + L₁⟩,  β₀₂ = ⟨L₀ + 2L₁ + L₂⟩.

    core: ā/a⊥ with ā = 0.47799·(m·C₆/ħ²)^¼, from 0 to 2. Every pair that reaches short range is
        lost. None stands for particles that do not react: C₆ is left out, and a pair that reaches
        short range comes back with its excitation intact.

    The well is taken as harmonic, whatever the gas's lattice depth. Gases with the same r_d/width
    and core share one solve. Raises ValueError above r_d/width = 20, k_B·T = 2ħω_trap or
    width = 1.5, and SolverError if the result does not converge.

    >>> round(pair_collisions(Gas(0.05, 0.2, 0.1), core=0.09).ratio, 2)
    0.96
    """
    check_gas(gas)
    if core is not None:
        core = checked_number("core", core, at_least=0, at_most=MAX_CORE)
    interaction = interaction_of(gas)
    interaction = replace(
        interaction, strength=_rounded(interaction.strength), core=_rounded(core or 0.0)
    )
    for code, setting, name, value, limit in (
        ("too_strong", "r_d", "r_d/width", interaction.strength, MAX_COUPLING),
        ("too_hot", "temperature", "k_B·T/ħω_trap", gas.thermal_energy, MAX_THERMAL_ENERGY),
        ("too_dense", "width", "width", gas.width, MAX_WIDTH),
    ):
        if _rounded(value) > limit:
            text = f"{name} must be at most {limit:g} for pair collisions, got {value:.4g}"
            raise RefusalError(code, [setting], text)

    reactive = core is not None
    with single_threaded():
        means = averages.converged_means(pair_distribution(gas), interaction, reactive)
    shift, elastic, lost, head_to_tail, loss_0, loss_1, loss_2 = means.values.tolist()
    if interaction.strength < _FIRST_ORDER_COUPLING and interaction.core < _FIRST_ORDER_CORE:
        shift = means.born
    if not reactive:
        elastic += head_to_tail
        lost = head_to_tail = loss_0 = loss_1 = loss_2 = 0.0
    return PairCollisions(
        gas=gas,
        core=core,
        shift=2 * gas.density * shift + 0.0,
        born_shift=2 * gas.density * means.born + 0.0,
        elastic_linewidth=4 * gas.density * elastic,
        loss_linewidth=4 * gas.density * lost,
        transient_linewidth=4 * gas.density * max(head_to_tail, 0.0),
        error=means.error,
        shift_error=2 * gas.density * float(means.errors[averages.SHIFT]),
        _loss=(4 * loss_0, 2 * (loss_0 + loss_1), loss_0 + 2 * loss_1 + loss_2),
    )


def _rounded(value: float) -> float:
    """Ten digits, so that gases which differ only by rounding find the same solve."""
    return float(f"{value:.9e}")
