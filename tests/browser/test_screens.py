"""The page on a phone, on a small laptop, and in the system's dark theme."""

import re

from app.jobs.workers import solve_gas
from benchmarks.local_server import wait_for
from physics import Gas
from tests.browser.driving import (
    address,
    address_holds,
    box,
    button,
    enter,
    expect,
    finished,
    open_figure,
    open_tab,
    pixel,
    ranges,
    shows_spectrum,
    slider,
)

PHONE = {"viewport": {"width": 390, "height": 750}, "has_touch": True, "is_mobile": True}
CONTROLS = "button:visible, input:visible, select:visible, .card:visible"
PAST_THE_EDGE = """(all) => all.filter((one) => {
  const {left, right} = one.getBoundingClientRect()
  return left < 0 || right > 390
}).map((one) => one.outerHTML.slice(0, 200))"""
CURVE_COLOUR = "Bokeh.documents[0].get_model_by_name('absorption.lines').data.colour[0]"
# For each plot in view: where its frame lies, and whether the figure, as drawn, fits in its card.
FIGURES = """() => Object.fromEntries([...Bokeh.index.all_views()]
  .filter((view) => view.model.renderers && view.frame && view.el.checkVisibility())
  .map(({el, frame, layout, model}) => {
    const [own, card] = [el, el.getRootNode().host].map((one) => one.getBoundingClientRect())
    return [model.name, {
      rows: [own.top + frame.bbox.top, own.top + frame.bbox.bottom].map(Math.round),
      fits: Math.abs(layout.bbox.height - own.height) < 2 && own.bottom <= card.bottom,
      titles: [...model.below, ...model.left, ...model.right].map((axis) => axis.axis_label).join(),
    }]
  }))"""
DARK_INK, LIGHT_INK = "232,236,244", "28,36,51"


def plots_fit(page, least_height, ink):
    """Wait until each plot fits its card, has room for its data, and has titles in this colour."""

    def good(one):
        inks = set(re.findall(r"\[RGB\]{(.*?)}", one["titles"]))
        return one["fits"] and one["rows"][1] - one["rows"][0] >= least_height and inks == {ink}

    def settled():
        figures = page.evaluate(FIGURES)
        bands, states = (figures.get(x, {}).get("rows") for x in ("bands", "density_of_states"))
        return bands == states and all(map(good, figures.values()))

    try:
        wait_for(settled, "the plots to fit", timeout=60)
    except TimeoutError as error:
        raise AssertionError(page.evaluate(FIGURES)) from error


def swipe(page, x, y, dx, dy):
    touches = page.context.new_cdp_session(page)
    for step in range(9):
        kind = "touchMove" if step else "touchStart"
        points = [{"x": x + dx * step / 8, "y": y + dy * step / 8}]
        touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    touches.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_phone_shows_the_plot_over_the_sliders_and_a_swipe_scrolls(new_page, server_url):
    page = new_page(**PHONE, color_scheme="dark")
    page.goto(f"{server_url}?sweep_points=2&dynamics_periods=2")
    shows_spectrum(page, solve_gas(Gas(0.05, 0.45, 0.1)), 0.01)
    for control in (
        *page.get_by_role("tab").all(),
        button(page, "Toggle theme"),
        slider(page, "eta"),
    ):
        expect(control).to_be_in_viewport(ratio=0.99)
    card, start = page.locator(".absorption"), pixel(page, "absorption", 1.95, 1)
    place, unzoomed = card.bounding_box(), ranges(page, "absorption")
    assert place["y"] + place["height"] < page.locator(".sidebar").bounding_box()["y"]
    swipe(page, *start, 50, -120)
    wait_for(lambda: card.bounding_box()["y"] < place["y"] - 50, "the page to scroll")
    assert ranges(page, "absorption") == unzoomed

    button(page, "Enlarge", within="absorption").click()
    expect(page.locator(".rates")).to_be_hidden()
    swipe(page, *pixel(page, "absorption", 1.95, 1), 60, -40)
    wait_for(lambda: "zoom" in address(page), "the enlarged plot to zoom")
    open_figure(page, "Fig. 2a")
    expect(page.get_by_text("mean-field results are only qualitative")).to_be_attached()
    plots_fit(page, 150, DARK_INK)
    button(page, "Show all plots", within="bands").click()
    expect(page.get_by_text("Collisions outrun the pulse")).to_be_visible()
    plots_fit(page, 120, DARK_INK)
    page.go_back()
    button(page, "Show all plots", within="absorption").click()

    for tab, last_to_come in {
        "Explore": "Transition rates",
        "Sweep": "Compressibility",
        "Phases": "Phases at T = 0",
        "Dynamics": "Density across the layer",
        "Plan": "Heating per particle",
        "About": "Its limits",
    }.items():
        open_tab(page, tab)
        expect(page.get_by_role("heading", name=last_to_come)).to_be_visible()
        assert page.locator(".main").locator(CONTROLS).evaluate_all(PAST_THE_EDGE) == []
        plots_fit(page, 120, DARK_INK)
    button(page, "Close drawer").click()
    expect(slider(page, "eta")).to_be_hidden()


def test_a_small_dark_laptop_has_no_axis_or_warning_below_the_fold(page, server_url):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.emulate_media(color_scheme="dark")
    page.goto(f"{server_url}?r_d=1&exciton=1&sweep_points=2")
    expect(page.get_by_text("Lower r_d or raise the width")).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("Collisions outrun the pulse")).to_be_visible()
    plots_fit(page, 60, DARK_INK)
    for name in ("absorption", "rates", "bands", "density_of_states", "wavefunction"):
        expect(page.locator(f".{name}")).to_be_in_viewport(ratio=0.999)

    wait_for(lambda: page.evaluate(CURVE_COLOUR) == "#e8ecf4", "a light curve on the dark page")
    expect(page.locator(".main")).to_have_css("background-color", "rgb(14, 19, 29)")
    assert "theme" not in address(page)
    page.emulate_media(color_scheme="light")
    wait_for(lambda: page.evaluate(CURVE_COLOUR) == "#1c2433", "the page to follow the system")
    expect(page.locator(".main")).to_have_css("background-color", "rgb(241, 243, 248)")

    open_figure(page, "Fig. 10a")  # the warnings go, and the legend of the bands wraps
    expect(page.locator(".explore-status .notice")).to_have_count(1)
    plots_fit(page, 90, LIGHT_INK)
    page.go_back()
    expect(box(page, "r_d")).to_have_value("1")
    enter(box(page, "r_d"), 0.05)
    open_tab(page, "Sweep")
    finished(page, 2)
    for name in "abcd":
        expect(page.locator(f".{name}")).to_be_in_viewport(ratio=0.999)
    # A switch of theme keeps the figures, and the hidden ones wait until they are shown.
    figure = "Bokeh.documents[0].get_model_by_name('sweep_map')"
    identity = page.evaluate(f"{figure}.id")
    button(page, "Toggle theme").click()
    address_holds(page, theme="dark")
    wait_for(lambda: "232,236,244" in page.evaluate(f"{figure}.below[0].axis_label"), "the label")
    assert page.evaluate(f"[{figure}.id, {CURVE_COLOUR}]") == [identity, "#1c2433"]
    open_tab(page, "Explore")
    wait_for(lambda: page.evaluate(CURVE_COLOUR) == "#e8ecf4", "the hidden plot to catch up")
