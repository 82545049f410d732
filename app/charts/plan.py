"""A plan as charts: the heating, the particles moved, and the scan list."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from app.charts.chart import Chart, Column, Metadata, Quantity, Series, column, filled, segment
from app.charts.palette import EXCITON, INK, MUTED, VIOLET, subband_colour, transition_label
from physics.advice import RefusalError
from physics.lab import Experiment, Plan, Pulse
from physics.lab.planning.plan import Setup
from physics.lab.planning.summary import shift_rows
from physics.lab.signal.outcome import Signal
from physics.progress import Listener, reported_to

FREQUENCY = Quantity("frequency_khz", "f", "kHz", r"\Omega\,/\,2\pi\ \ [\mathrm{kHz}]")
HEATING = Quantity("heating_nk", "ΔE", "nK per particle", r"\Delta E\,/\,Nk_B\ \ [\mathrm{nK}]")
MOVED = Quantity("into_subband", "ΔN/N", "1", r"\Delta N_\alpha\,/\,N")
_DRAWN_SHARE = 0.01  # of the largest transfer
_DRAWN_FLANK = 0.15  # of the unbound line's peak


@dataclass(frozen=True)
class Planned:
    """A plan with its charts and its `shift_rows`, made together in a worker."""

    setup: Setup
    plan: Plan
    heating: Chart
    transfer: Chart
    scan_list: Chart
    shifts: dict[str, str]


def planned(setup: Setup, progress: Listener | None = None) -> Planned:
    with reported_to(progress):
        plan = setup.plan()
    heating = heating_chart(plan, {**setup.options, **plan_metadata(plan)})
    charts = heating, transfer_chart(plan, heating), scan_list(plan, heating)
    return Planned(setup, plan, *charts, shift_rows(plan))


def inputs_metadata(experiment: Experiment, pulse: Pulse) -> Metadata:
    return {**experiment.inputs, **{f"pulse_{name}": x for name, x in pulse.inputs.items()}}


def plan_metadata(plan: Plan) -> Metadata:
    """The inputs, what they amount to, and how well the solver converged."""
    return {
        **inputs_metadata(plan.experiment, plan.pulse),
        "pulse_depth": plan.depth,
        "induced_dipole_debye": plan.experiment.induced_dipole_debye,
        "peak_density_cm2": plan.experiment.peak_density_cm2,
        **{f"gas_{name}": value for name, value in plan.gas.inputs.items() if value is not None},
        "resonance_khz": plan.resonance_khz,
        "resonance_error_khz": plan.resonances[0].error_khz,
        "peak_khz": plan.peak_khz,
        "model_error_khz": plan.model_error_khz,
        "continuum_khz": plan.continuum_khz,
        "continuum_error_khz": plan.continuum_error_khz,
        "detection": plan.detection.method,
        "correlations": plan.correlations,
        "linear": plan.linear,
        **asdict(plan.convergence),
        **{f"warning_{number}": text for number, text in enumerate(plan.warnings, start=1)},
    }


def heating_chart(plan: Plan, metadata: Metadata) -> Chart:
    curve, uniform, scan = plan.curve, plan.uniform_curve, plan.scan
    axis, in_cloud = curve.frequency_khz, plan.experiment.number is not None
    top = 1.08 * float(max(curve.heating_nk.max(), uniform.heating_nk.max()))
    shots = np.unique(scan.frequency_khz, return_index=True)[1]
    label, x_range = "cloud" if in_cloud else "heating", (float(axis[0]), float(axis[-1]))
    series = [
        Series(label, axis, curve.heating_nk, EXCITON),
        filled(label, axis, curve.heating_nk, 0.0, EXCITON, "band"),
        Series("scan list", scan.frequency_khz[shots], scan.heating_nk[shots], INK, "points"),
    ]
    columns = [column(FREQUENCY, axis), column(HEATING, curve.heating_nk)]
    if in_cloud:
        series.insert(
            2, Series("uniform, at peak density", axis, uniform.heating_nk, INK, "dashed")
        )
        columns.append(column(HEATING, uniform.heating_nk, "uniform"))
    # It is first, since it needs the plan's own gases, which are still at hand.
    unbound = plan.unbound_curve if plan.gas.r_d else None
    try:
        free, peak, width = plan.free_curve, plan.free_peak_khz, plan.broadening.total
    except RefusalError:  # without repulsion, the cloud is too dense to solve
        mean = plan.resonances[0].free_khz
        series.insert(2, segment("mean without interactions", (mean, mean), (0.0, top), MUTED))
    else:
        series.insert(2, Series("no dipole", free.frequency_khz, free.heating_nk, MUTED, "dotted"))
        on_axis = np.interp(axis, free.frequency_khz, free.heating_nk)
        columns.append(column(HEATING, on_axis, "no_dipole"))
        x_range = min(x_range[0], peak - width), max(x_range[1], peak + width)
        top = max(top, 1.08 * float(free.heating_nk.max()))
    if unbound is not None:
        at, heating = unbound.frequency_khz, unbound.heating_nk
        series.insert(2, Series("unbound particles and holes", at, heating, VIOLET, "thin"))
        columns.append(column(HEATING, np.interp(axis, at, heating), "unbound"))
        low, high = at[heating >= _DRAWN_FLANK * heating.max()][[0, -1]].tolist()
        x_range = min(x_range[0], low), max(x_range[1], high)
        top = max(top, 1.08 * float(heating.max()))
    return Chart(
        name="heating",
        title="Heating per particle",
        x=FREQUENCY,
        y=HEATING,
        x_range=x_range,
        y_range=(0.0, top),
        series=tuple(series),
        columns=tuple(columns),
        metadata=metadata,
    )


def subject_of(plan: Plan) -> str:
    """The particles and the line, for a figure that is seen without its plan."""
    experiment, line = plan.experiment, plan.resonances[0]
    is_exciton = line.is_exciton and plan.pulse.drive == "amplitude"
    name = f"{transition_label(line.transition)} {'exciton' if is_exciton else 'line'}"
    return f"{name} of {experiment.species or f'mass {experiment.mass_u:g} u'}"


def transfer_chart(plan: Plan, heating: Chart) -> Chart:
    """The particles moved between subbands, and those lost if that is what to detect."""
    curve = plan.curve
    axis, transfer = curve.frequency_khz, curve.transfer
    reach = max(float(np.abs(moved).max()) for moved in transfer.values())
    loss = plan.detection.method == "number loss"
    series = [
        Series(
            "higher" if subband_colour(band) == MUTED else f"subband {band}",
            axis,
            moved,
            subband_colour(band),
            "thin" if loss else "line",
        )
        for band, moved in transfer.items()
        if np.abs(moved).max() > _DRAWN_SHARE * reach
    ]
    if loss:
        series[:0] = (
            Series("lost", axis, curve.lost_fraction, VIOLET),
            filled("lost", axis, curve.lost_fraction, 0.0, VIOLET, "band"),
        )
    return replace(
        heating,
        name="transfer",
        title="Fraction lost, and moved" if loss else "Fraction moved into each subband",
        y=replace(MOVED, tex=r"\Delta N\,/\,N") if loss else MOVED,
        y_range=(-1.08 * reach, 1.08 * max(reach, loss * float(curve.lost_fraction.max()))),
        series=tuple(series),
        columns=(column(FREQUENCY, axis), *_fraction_columns(curve)),
    )


def scan_list(plan: Plan, heating: Chart) -> Chart:
    """One row for each shot: its settings first, then what it should show."""
    scan = plan.scan
    settings = [
        Column(name, unit, np.full(scan.frequency_khz.size, value))
        for name, unit, value in (
            ("depth", "a⊥" if plan.pulse.drive == "position" else "1", plan.depth),
            ("duration_ms", "ms", plan.pulse.duration_ms),
        )
    ]
    columns = (
        column(FREQUENCY, scan.frequency_khz),
        *settings,
        column(HEATING, scan.heating_nk),
        Column("excited_fraction", "1", scan.excited_fraction),
        *_fraction_columns(scan),
    )
    return replace(heating, name="scan-list", title="Scan list", columns=columns)


def _fraction_columns(signal: Signal) -> list[Column]:
    moved = [column(MOVED, moved, str(band)) for band, moved in signal.transfer.items()]
    return [*moved, Column("lost_fraction", "1", signal.lost_fraction)]
