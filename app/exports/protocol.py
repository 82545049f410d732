"""The lists of a protocol, and the map of a search, as CSV."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from app.charts.chart import Column
from app.charts.plan import plan_metadata
from app.exports.table import table_csv
from physics.lab import Plan, Protocol
from physics.lab.design.best import dataset_of
from physics.lab.design.survey import AXES, Outcome, Survey
from physics.lab.setup.experiment import gas_setting


def protocol_csv(protocol: Protocol) -> bytes:
    """One row for each shot, with all that differs between the two scans."""
    plan, arms = protocol.plan, (protocol.signal, protocol.reference)
    which, setting = protocol.is_reference.astype(int), gas_setting(plan.experiment)
    amounts = [np.sum(getattr(arm.experiment, setting)) for arm in arms]
    pairs = {
        ("scan", "text"): ["signal", "reference"],
        ("drive", "text"): [arm.pulse.drive for arm in arms],
        ("depth", "1, or a⊥ for the position drive"): [arm.pulse.depth for arm in arms],
        ("duration_ms", "ms"): [arm.pulse.duration_ms for arm in arms],
        (setting, AXES[setting].unit or "in all layers"): amounts,
    }
    columns = [Column(*name, np.array(both)[which]) for name, both in pairs.items()]
    metadata = {"result": protocol.headline, **asdict(plan.uncertainties), **plan_metadata(plan)}
    frequency = Column("frequency_khz", "kHz", protocol.frequency_khz)
    return table_csv("Protocol", metadata, [frequency, *columns])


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
