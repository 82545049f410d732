"""What every way of deploying must let a visitor do."""

import re

import pytest

from benchmarks.load.client import PLOTTED_LINE, strongest_line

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
    first = page.wait_for_function(PLOTTED_LINE).json_value()
    assert first == pytest.approx(strongest_line(0.05, 0.2, 0.1), abs=1e-6)
    box = page.get_by_label("Interaction r_d, typed")
    box.fill("0.2")
    box.press("Enter")
    moved = page.wait_for_function(f"() => {PLOTTED_LINE} < {first} - 1e-3")
    assert moved.json_value()
    assert page.evaluate(PLOTTED_LINE) == pytest.approx(strongest_line(0.2, 0.2, 0.1), abs=1e-6)


def move_a_slider(page):
    """After `use_dashboard`, by one stop: the line moves further down."""
    before = page.evaluate(PLOTTED_LINE)
    page.get_by_role("slider", name="Interaction r_d").press("ArrowRight")
    page.wait_for_function(f"() => {PLOTTED_LINE} < {before} - 1e-5")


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
