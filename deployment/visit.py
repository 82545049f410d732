"""What every way of deploying must let a visitor do."""

import re

import pytest

import physics

STRONGEST_LINE = """() => {
    const marks = window.Bokeh?.documents[0]?.get_model_by_name("absorption.marks")
    return marks?.data.x[0]
}"""
SMALL_JOBS = "sweep_points=2&dynamics_periods=2"
# Whether a figure with data is in view that is not Explore's, nor one that was seen before.
OTHER_PLOT = """() => {
    const seen = (window.seenPlots ??= new Set())
    const drawn = [...Bokeh.index.all_views()].filter(({model, el}) =>
        model.renderers?.some?.((one) => one.data_source?.get_length()) && el?.checkVisibility())
    if (drawn.some(({model}) => model.name === "absorption" || seen.has(model.id))) return false
    for (const {model} of drawn) seen.add(model.id)
    return drawn.length > 0
}"""


def use_dashboard(page):
    """On a page opened at r_d = 0.05 and width 0.2: read the plot, type a value, read it again."""
    first = page.wait_for_function(STRONGEST_LINE).json_value()
    assert first == pytest.approx(_strongest_line(0.05), abs=1e-6)
    box = page.get_by_label("Interaction r_d, typed")
    box.fill("0.2")
    box.press("Enter")
    moved = page.wait_for_function(f"() => ({STRONGEST_LINE})() < {first} - 1e-3")
    assert moved.json_value()
    assert page.evaluate(STRONGEST_LINE) == pytest.approx(_strongest_line(0.2), abs=1e-6)


def move_a_slider(page):
    """After `use_dashboard`, by one stop: the line moves further down."""
    before = page.evaluate(STRONGEST_LINE)
    page.get_by_role("slider", name="Interaction r_d").press("ArrowRight")
    page.wait_for_function(f"() => ({STRONGEST_LINE})() < {before} - 1e-5")


def open_every_tab(page):
    """Each must draw, on a page opened with SMALL_JOBS. Any error in the browser fails the test."""
    for tab in page.get_by_role("tab").all()[1:]:
        tab.click()
        name = tab.inner_text()
        page.wait_for_url(re.compile(f"tab={name.lower()}"))
        if name == "About":
            page.get_by_text("Babadi").first.wait_for()
        else:
            page.wait_for_function(OTHER_PLOT, polling=100)


def _strongest_line(r_d):
    return physics.tdhf(physics.hartree_fock(physics.Gas(r_d, 0.2, 0.1))).excitons[0].frequency
