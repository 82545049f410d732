"""A form by itself, with a stand-in for the server's model."""

from playwright.sync_api import expect

from app.session.fields import box
from app.widgets.form import fields_html
from app.widgets.theme import asset_text
from physics.parameters import PULSE

RENDER = """async ([script, values]) => {
  const {render} = await import(URL.createObjectURL(new Blob([script], {type: "text/javascript"})))
  const empty = {hints: {}, refusals: {}, revealed: [], focused: []}
  window.model = {...values, ...empty, changed: {}, on(names, listener) {
    for (const name of [names].flat()) this.changed[name] = listener
  }}
  render({model, el: document.body})
}"""


def test_more_opens_on_a_click_or_when_one_of_its_fields_is_revealed(page):
    fields = {name: box(row, more=name != "duration_ms") for name, row in PULSE.items()}
    values = {"html": fields_html(fields), "entries": {"duration_ms": "7", "depth": ""}}
    page.add_style_tag(content=asset_text("form.css"))
    page.evaluate(RENDER, [asset_text("subscripts.js") + asset_text("form.js"), values])
    depth = page.get_by_label("Modulation depth")
    expect(page.get_by_label("Duration")).to_have_value("7")
    expect(depth).to_be_hidden()
    page.get_by_text("More").click()
    expect(depth).to_be_visible()
    expect(page.get_by_label("Each ramp")).to_be_hidden()
    page.get_by_text("More").click()
    expect(depth).to_be_hidden()
    page.evaluate("model.entries.depth = '0.02'; model.changed.entries()")
    page.evaluate("model.revealed = ['depth']; model.changed.revealed()")
    expect(depth).to_be_visible()
    expect(depth).to_have_value("0.02")
    page.evaluate("delete model.entries.depth; model.changed.entries()")
    expect(page.get_by_text("More")).to_be_hidden()
