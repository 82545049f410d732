"""Which members of each result make its table, and their units."""

from dataclasses import dataclass

from physics import units

_TRAP_ENERGY = "hbar omega_trap"


@dataclass(frozen=True)
class Member:
    """An array of a result, at the dotted `path`. It is named after the last word of that.

    across: its second dimension.
    lazy: whether it costs a solve, and so is left out of the display.
    """

    path: str
    unit: str = "1"
    long_name: str = ""
    across: str = ""
    lazy: bool = False

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]


@dataclass(frozen=True)
class Layout:
    """rows: the first dimension.

    members: one that is named after a dimension labels it. Other dimensions are numbered from 0.
    attributes: the paths of the inputs and of the single figures.
    """

    rows: str
    members: tuple[Member, ...]
    attributes: tuple[str, ...] = ()


def _signal(prefix: str) -> tuple[Member, ...]:
    return (
        Member(f"{prefix}frequency_khz", "kHz"),
        Member(f"{prefix}heating_nk", "nK"),
        Member(f"{prefix}excited_fraction"),
        Member(f"{prefix}lost_fraction"),
        Member(f"{prefix}transfer", across="subband"),
    )


def _measured(prefix: str) -> tuple[Member, ...]:
    return (
        Member(f"{prefix}frequency_khz", "kHz"),
        Member(f"{prefix}signal", ""),
        Member(f"{prefix}error", ""),
    )


_GROUND = ("ground.gas.inputs", "ground.subbands", "ground.residual")

GROUND_STATE_TABLE = Layout(
    "subband",
    (
        Member("levels", _TRAP_ENERGY),
        Member("populations"),
        Member("bare_populations"),
        Member("tunnelling_widths", _TRAP_ENERGY),
    ),
    ("gas.inputs", "chemical_potential", "energy", "pressure", "residual", "warnings"),
)
RESPONSE_TABLE = Layout(
    "exciton",
    (
        Member("excitons.frequency", units.FREQUENCY),
        Member("excitons.linewidth", units.FREQUENCY),
        Member("excitons.weight", units.WEIGHT),
        Member("excitons.fraction"),
    ),
    (*_GROUND, "drive", "total_weight", "sum_rule_error", "frequency_error", "warnings"),
)
EVOLUTION_TABLE = Layout(
    "time",
    (
        Member("time", "1/omega_trap"),
        Member("signal", "1", "depth g(t) cos(omega t)"),
        Member("energy", _TRAP_ENERGY, "energy gained per particle"),
        Member("linear_energy", _TRAP_ENERGY, "the energy by linear response", lazy=True),
        Member("bare_populations", "1", "fraction in each free subband", "subband"),
        Member("linear_populations", "1", "the fractions by linear response", "subband", lazy=True),
        Member("z", "a_perp", lazy=True),
        Member(
            "density", "1/a_perp", "share of the particles per length across the layer", "z", True
        ),
    ),
    (*_GROUND, "pulse", "energy_error", "population_error", "warnings"),
)
SIGNAL_TABLE = Layout("frequency_khz", _signal(""))
PLAN_TABLE = Layout(
    "frequency_khz",
    _signal("scan."),
    (
        *("experiment.inputs", "pulse.inputs", "depth", "correlations", "linear"),
        *("peak_khz", "resonance_khz", "model_error_khz", "convergence", "warnings"),
    ),
)
SCAN_TABLE = Layout("frequency_khz", (*_measured(""), Member("time", "")))
FIT_TABLE = Layout(
    "frequency_khz",
    (*_measured("points."), Member("points.shots"), Member("residuals", "")),
    ("model", "baseline", "estimates", "reduced_chi_square", "warnings"),
)
PROTOCOL_TABLE = Layout(
    "shot",
    (
        Member("frequency_khz", "kHz"),
        Member("is_reference"),
        Member("_by_shot.scan", "text"),
        Member("_by_shot.drive", "text"),
        Member("_by_shot.depth", "1, or a⊥ for the position drive"),
        Member("_by_shot.duration_ms", "ms"),
        Member("_by_shot.number", "in all layers"),
        Member("_by_shot.density_cm2", "cm⁻²"),
        Member("_by_shot.tilt_deg", "°"),
    ),
    (
        *("plan.experiment.inputs", "plan.uncertainties", "kind", "shots", "significance"),
        *("unbound_significance", "stable_depth", "obstacle", "warnings"),
    ),
)
JOINT_FIT_TABLE = Layout(
    "scan",
    (Member("scans.noise", "", "scatter of one shot"),),
    (
        *("estimates", "significance", "unbound_significance", "verdict", "limited_by"),
        *("separated", "uncertainties", "warnings"),
    ),
)
