"""Remembering Bokeh's defaults changes nothing but the time."""

import pytest
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.models import Line, Range1d

from app.plots.live import LivePlot
from app.serving.model_defaults import remember_defaults


@pytest.fixture(autouse=True)
def restored_afterwards(monkeypatch):
    for name in ("_get_default", "has_unstable_default"):
        monkeypatch.setattr(PropertyDescriptor, name, getattr(PropertyDescriptor, name))


def plain_values():
    return [
        {
            name: value
            for name, value in model.properties_with_values(include_undefined=True).items()
            if isinstance(value, int | float | str | None)
        }
        for model in sorted(
            LivePlot("plot", spikes=True).figure.references(), key=lambda one: int(one.id[1:])
        )
    ]


def test_a_figure_has_the_same_properties():
    before = plain_values()
    remember_defaults()
    assert plain_values() == plain_values() == before


def test_a_default_is_worked_out_once(monkeypatch):
    remember_defaults()
    line = Line()
    assert line.line_width == 1
    monkeypatch.delattr(PropertyDescriptor, "instance_default")
    assert line.line_width == 1


def test_themes_and_containers_stay_with_their_own_model():
    remember_defaults()
    themed = Line()
    assert themed.line_width == 1
    themed.apply_theme({"line_width": 5})
    Range1d().tags.append("mine")
    assert (themed.line_width, Line().line_width, Range1d().tags) == (5, 1, [])


def test_a_private_name_that_has_gone_costs_a_warning(monkeypatch, caplog):
    monkeypatch.delattr(PropertyDescriptor, "_get_default")
    remember_defaults()
    assert [record.levelname for record in caplog.records] == ["WARNING"]
