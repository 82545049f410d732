"""The lists of a protocol, and the map of a search, as CSV."""

from collections.abc import Mapping
from dataclasses import asdict

from app.charts.chart import Column
from app.charts.plan import plan_metadata
from app.exports.table import table_csv
from physics.lab import Plan, Protocol
from physics.lab.design.best import dataset_of
from physics.lab.design.survey import Outcome, Survey


def protocol_csv(protocol: Protocol) -> bytes:
    """One row for each shot, with all that differs between the scans. `shot` counts them."""
    plan, table = protocol.plan, protocol.to_xarray().drop_vars("is_reference")
    columns = [Column(str(x), table[x].units, table[x].values) for x in (*table, "shot")]
    metadata = {"result": protocol.headline, **asdict(plan.uncertainties), **plan_metadata(plan)}
    # The plan's own pulse, warnings and peak would contradict the list.
    metadata |= {f"pulse_{name}": value for name, value in protocol.signal.pulse.inputs.items()}
    metadata = {name: x for name, x in metadata.items() if not name.startswith("warning_")}
    metadata |= {f"warning_{n}": text for n, text in enumerate(protocol.warnings, start=1)}
    metadata["peak_khz"] = protocol.signal.peak_khz
    return table_csv("Protocol", metadata, columns)


def first_scan_csv(plan: Plan) -> bytes:
    metadata = {**asdict(plan.uncertainties), **plan_metadata(plan)}
    return table_csv("First scan", metadata, [Column("frequency_khz", "kHz", plan.first_scan_khz)])


def survey_csv(survey: Survey, outcomes: Mapping[int, Outcome]) -> bytes:
    """One row for each point, the pending ones included."""
    dataset = dataset_of(survey, outcomes)
    table = dataset.to_dataframe().reset_index()
    columns = [
        Column(name, dataset[name].attrs.get("units", "text"), table[name].to_numpy())
        for name in table
    ]
    return table_csv("Shots for 5σ", dataset.attrs, columns)
