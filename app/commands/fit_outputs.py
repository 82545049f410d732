"""The files that `fit` and `joint-fit` write."""

import argparse

from app.charts.joint import JointlyFitted
from app.charts.measured import Fitted
from app.commands.outputs import add_figure_flags, add_output, save_figure
from app.exports.report import report_html, report_pdf
from app.files.output import DATASET, REPORT, write_atomically


def add_output_flags(parser: argparse.ArgumentParser, charts: str) -> None:
    text = (
        "Write the fit as CSV if the name ends in .csv, or as NetCDF if it ends in .nc. The "
        "points, with repeats averaged, are in scan, frequency_khz, signal, signal_error, shots, "
        "signal_fit and residual. The smooth curve is in curve_scan, curve_khz and curve. The "
        "fitted numbers are in parameter, value and error. A joint fit adds the time and residual "
        "of each shot, whether it was discounted, and a row for each setting that could fake the "
        "shift."
    )
    add_output(parser, "--out", DATASET, text)
    text = (
        "Write a one-page report with the answer, the figures and the inputs. It is a PDF if "
        "the name ends in .pdf. Otherwise it is HTML, which also holds the shots and needs no "
        "network."
    )
    add_output(parser, "--report", REPORT, text)
    add_figure_flags(parser, charts)


def save_outputs(args: argparse.Namespace, result: Fitted | JointlyFitted) -> None:
    if args.out is not None:
        from app.exports.fit import fit_csv, fit_netcdf  # xarray is slow to load

        write = fit_csv if args.out.suffix.lower() == ".csv" else fit_netcdf
        write_atomically(args.out, write(result))
    if args.report is not None:
        write = report_pdf if args.report.suffix.lower() == ".pdf" else report_html
        write_atomically(args.report, write(result))
    save_figure(args, result)
