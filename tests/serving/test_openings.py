"""A browser that was shown another visitor's opening ends up with its own page."""

import json
from collections import Counter

from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.models import Column, Div, Spacer

from app import patches
from app.serving.openings import Opening


def page(prefix, build):
    document = Document()
    with patches.numbering(prefix, Counter()):
        document.add_root(build())
    return document


def test_the_changes_lead_from_an_opening_to_any_page(monkeypatch):
    monkeypatch.setattr(patches.Model, "__new__", vars(patches.Model)["__new__"])
    patches.number_models_by_page()

    def first():
        return Column(children=[Div(text="old", width=5), Div(text="goes")])

    def changes(document, prefix):
        return opening.changes(Opening(document, prefix), document, prefix)

    opening = Opening(page("@a", first), "@a")
    assert changes(page("@b", first), "@b") == {"events": []}

    own = page("@c", lambda: Column(children=[Spacer(height=7), Div(text="new")]))
    browser = Document.from_json(json.loads(opening.text("@c"))["doc"])
    browser.apply_json_patch(json.loads(serialize_json(changes(own, "@c"))))
    spacer, text = browser.roots[0].children
    assert (spacer.height, text.text, text.width) == (7, "new", None)
    assert {model.id for model in browser.models} == {model.id for model in own.models}
