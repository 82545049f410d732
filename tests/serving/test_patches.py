"""The private names of Bokeh and Panel are where we expect them, and each patch does its job."""

import asyncio
from collections import Counter
from types import SimpleNamespace

import pytest
from bokeh.core.has_props import is_DataModel
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.document import Document
from bokeh.models import Div, Line, Range1d
from panel.io import document as panel_io

from app import patches
from app.patches import remember_defaults, send_every_queued_message, unfreeze_after_errors
from app.serving.openings import Opening
from app.views.page import Visit
from app.widgets.form import Form
from tests.advice import refused


@pytest.fixture(autouse=True)
def replaced(monkeypatch):
    """The names that have been replaced, all of which are restored afterwards."""
    names, replace = [], patches._replace

    def noted(owner, name, replacement):
        names.append((owner, name))
        if name in vars(owner):
            monkeypatch.setattr(owner, name, vars(owner)[name])
        return replace(owner, name, replacement)

    monkeypatch.setattr(patches, "_replace", noted)
    return names


def test_no_name_has_moved(caplog):
    patches.apply_patches()
    assert not caplog.records
    assert "panel-material-ui.bundle.js" in patches.material_bundle()


def test_a_name_that_has_gone_stops_the_server_or_costs_a_warning(monkeypatch, caplog, replaced):
    for patch in (*patches.NEEDED, *patches.FOR_SPEED):
        replaced.clear()
        patch()
        for owner, name in [one for one in replaced if one[1] != "__new__"]:
            caplog.clear()
            with monkeypatch.context() as moved:
                moved.delattr(owner, name)
                if patch in patches.NEEDED:
                    with refused("unsupported_version"):
                        patches.apply_patches()
                else:
                    patches.apply_patches()
                    assert [name in message for message in caplog.messages] == [True]


def test_a_server_whose_routes_are_out_of_reach_is_refused():
    with refused("unsupported_version"):
        patches.routes_of(object())


def test_the_models_of_a_page_are_counted_by_class():
    patches.number_models_by_page()
    with patches.numbering("page", Counter()):
        names = [model().id for model in (Line, Range1d, Line)]
    assert names == ["page-Line-1", "page-Range1d-1", "page-Line-2"]
    assert "page" not in Line().id


def test_an_error_does_not_leave_the_document_frozen():
    unfreeze_after_errors()
    document, later = Document(), Div()
    with pytest.raises(ZeroDivisionError), document.models.freeze():
        _ = 1 / 0
    document.add_root(later)
    assert later.document is document


class Connection:
    _socket = object()
    protocol = SimpleNamespace(create=lambda _, events: events[0])


@pytest.mark.skipif(not patches._is_before("panel", 1, 10), reason="Panel has mended it")
def test_the_last_update_is_sent(monkeypatch):
    send_every_queued_message()
    document, connection, sent = Document(), Connection(), []

    async def scenario():
        written = asyncio.Future()
        send = {object: lambda _, msg: sent.append(msg) or [written]}
        monkeypatch.setattr(panel_io, "extra_socket_handlers", send)
        panel_io.schedule_write_events(document, [connection], ["first"])
        await asyncio.sleep(0)
        written.set_result(None)
        panel_io.schedule_write_events(document, [connection], ["last"])
        await asyncio.gather(*(asyncio.all_tasks() - {asyncio.current_task()}))

    asyncio.run(scenario())
    assert sent == ["first", "last"]


def sent_page():
    """Each model of a page with its properties, and the definitions of its components."""

    async def build():
        document = Document()
        with patches.numbering("page", Counter()):
            visit = Visit({})
            visit.state.close()
            document.add_root(visit.page.get_root(document))
        defined = {one["name"] for one in document.to_json(deferred=False)["defs"]}
        used = {type(one).__qualified_model__ for one in document.models if is_DataModel(type(one))}
        assert used | {Form._data_model.__qualified_model__} <= defined
        models = Opening(document, "page").models
        return {name: one for name, one in models.items() if name.startswith("-")}, defined

    return asyncio.run(build())


def test_the_patches_for_speed_change_nothing_that_is_sent():
    patches.number_models_by_page()
    sent_page()  # Panel treats the first component of a kind differently
    models, defined = sent_page()
    for patch in patches.FOR_SPEED:
        patch()
    for _ in range(2):
        patched_models, fewer = sent_page()
        assert len(models) > 200
        assert patched_models == models
        assert len(fewer) < len(defined) / 5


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
