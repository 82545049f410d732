"""`polar-excitons spectrum`: the excitons of one gas, and its spectrum as CSV."""

import argparse

import physics
from app.charts.metadata import response_metadata, spectrum_metadata
from app.charts.palette import transition_key, transition_label
from app.charts.spectrum import exciton_columns, sample
from app.commands.gas_flags import add_gas_flags
from app.commands.outputs import add_figure_flags, add_output, check_outputs, save_figure
from app.commands.terminal import warn
from app.exports.records import Record, members, record_json
from app.exports.table import table_csv
from app.files.output import CSV, write_atomically
from physics.parameters import ETA, TILTED_GAS
from physics.sweeps.grid import checked_samples
from physics.validation import limit_text

SMALLEST_SHARE_SHOWN = 0.005


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_gas_flags(parser, float)
    text = (
        "Write the spectrum as CSV. The columns omega, absorption, rate_0_to_2 and so on have "
        "a row for each frequency. The columns exciton_frequency, exciton_linewidth, "
        "exciton_weight and exciton_fraction have a row for each exciton, and are then blank."
    )
    add_output(parser, "--out", CSV, text)
    parser.add_argument(
        "--json",
        action="store_true",
        help="Print JSON instead of the table. It has the parameters, the convergence figures, "
        "chemical_potential, energy, populations, total_weight and warnings. Each of its excitons "
        "has a frequency, linewidth, weight, fraction and composition. Each of its continua has a "
        "transition, low, high, weight and fraction.",
    )
    add_figure_flags(
        parser,
        "The charts are absorption and rates. You can also name bands, density_of_states, and "
        "wavefunction, wavefunction-2 and so on for each exciton.",
    )
    parser.epilog = (
        "Frequencies are in units of the trap frequency. With tilt, the files also hold tilt_deg, "
        "aspect_ratio and eta_floor, the least η at which the continua are resolved."
    )


def run(args: argparse.Namespace) -> int:
    gas = physics.Gas(**{name: getattr(args, name) for name in TILTED_GAS})
    eta = ETA.checked(args.eta)
    samples = checked_samples(args.samples)
    check_outputs(args)
    response = physics.tdhf(physics.hartree_fock(gas))
    if args.out is not None:
        write_atomically(args.out, _csv(response, eta, samples))
    save_figure(args, response, eta)
    print(record_json(_record(response, eta)) if args.json else _table(response))
    warn(*response.warnings_at(eta))
    return 0


def _table(response: physics.Response) -> str:
    ground = response.ground
    given = [
        f"{name} = {value:g}" for name, value in ground.gas.inputs.items() if value is not None
    ]
    with_tilt = (
        f"aspect ratio {ground.aspect_ratio:.5f}, continua resolved from "
        f"eta = {limit_text(response.eta_floor, lowest=True)}"
    )
    lines = [
        ", ".join(given),
        f"μ = {ground.chemical_potential:.6f} k_B·T*, {ground.subbands} subbands, "
        f"sum rule off by {response.sum_rule_error:.0e}",
        *[with_tilt] * bool(ground.gas.tilt_deg),
        "",
        "exciton   Ω/ω_trap   linewidth      weight     share   composition",
    ]
    for number, exciton in enumerate(response.excitons, 1):
        shares = sorted(exciton.composition.items(), key=lambda item: -item[1])
        composition = ", ".join(
            f"{transition_label(pair)} {share:.0%}"
            for pair, share in shares
            if share >= SMALLEST_SHARE_SHOWN
        )
        lines.append(
            f"{number:>7} {exciton.frequency:>10.7f} {exciton.linewidth:>11.2g} "
            f"{exciton.weight:>11.5g} {exciton.fraction:>9.3%}   {composition}"
        )
    if response.continua:
        lines += ["", "continuum     from          to      weight     share"]
    lines += [
        f"{transition_label(each.pair):>7} {each.low:>10.7f} {each.high:>11.7f} "
        f"{each.weight:>11.5g} {each.fraction:>9.3%}"
        for each in response.continua
    ]
    return "\n".join(lines)


def _record(response: physics.Response, eta: float) -> Record:
    of_exciton = "frequency linewidth weight fraction composition"
    return {
        "eta": eta,
        **response_metadata(response),
        **members(response.ground, "chemical_potential energy populations"),
        "total_weight": response.total_weight,
        "excitons": [members(each, of_exciton) for each in response.excitons],
        "continua": [
            {"transition": transition_key(each.pair), **members(each, "low high weight fraction")}
            for each in response.continua
        ],
        "warnings": response.warnings_at(eta),
    }


def _csv(response: physics.Response, eta: float, samples: int) -> bytes:
    spectrum = sample(response, eta, response.window(eta), samples)
    columns = [*spectrum.columns(), *spectrum.rate_columns(), *exciton_columns(response)]
    return table_csv("Spectrum", spectrum_metadata(response, eta), columns)
