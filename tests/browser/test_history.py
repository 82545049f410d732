"""Back, Forward and Reset."""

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
    open_figure,
    open_tab,
    pixel,
    ranges,
    shows_spectrum,
)


def test_back_and_forward_pass_through_tabs_figures_and_a_reset(page, server_url):
    page.goto(f"{server_url}?r_d=0.04&ranges=density_of_states.density_of_states:1:2")
    page.evaluate("window.sameVisit = true")
    entries = page.evaluate("history.length")
    enter(box(page, "width"), 0.3)
    address_holds(page, width="0.3")
    wait_for(lambda: ranges(page, "density_of_states")[0] == [1, 2], "the zoom of the link")
    enter(box(page, "eta"), 50)
    open_tab(page, "About")
    for label, width in (("Fig. 9c", "0.58"), ("Fig. 2c", "0.4")):
        open_figure(page, label)
        address_holds(page, width=width)
    expect(box(page, "eta")).to_have_value("0.01")
    assert ranges(page, "density_of_states")[0][0] == 0
    expect(page.locator(".absorption")).to_be_hidden()
    expect(page.get_by_text("Modulate at 1.88615")).to_be_visible()
    page.mouse.move(*pixel(page, "bands", 1, 3))
    page.mouse.down()
    page.mouse.move(*pixel(page, "bands", 2, 2), steps=4)
    page.mouse.up()
    wait_for(lambda: "bands.energy" in address(page).get("ranges", ""), "the zoom in the address")
    zoomed = ranges(page, "bands")
    enter(box(page, "eta"), 50)
    expect(page.get_by_text("eta must be at most")).to_be_visible()
    button(page, "Reset").click()
    address_holds(page, r_d="0.05", width="0.45")
    expect(box(page, "eta")).to_have_value("0.01")
    expect(page.get_by_text("eta must be at most")).to_be_hidden()
    assert ranges(page, "bands")[0][0] == 0
    assert "ranges" not in address(page)
    shows_spectrum(page, solve_gas(Gas(0.05, 0.45, 0.1)), 0.01)
    assert page.evaluate("history.length") == entries + 4

    page.go_back()
    expect(page.locator(".absorption")).to_be_hidden()
    assert ranges(page, "bands") == zoomed
    page.go_back()
    shows_spectrum(page, solve_gas(Gas(0.05, 0.58, 0.1)), 0.01)
    expect(page.get_by_text("The upper exciton now dominates")).to_be_visible()
    page.go_back()
    page.go_back()
    shows_spectrum(page, solve_gas(Gas(0.04, 0.3, 0.1)), 0.01)
    expect(box(page, "width")).to_have_value("0.3")
    page.go_forward()
    expect(page.get_by_text("Its limits")).to_be_visible()
    expect(page.get_by_role("tab", name="About")).to_have_attribute("aria-selected", "true")
    assert page.evaluate("[window.sameVisit, history.length]") == [True, entries + 4]


def test_back_undoes_a_reset_of_the_plan(page, server_url):
    page.goto(f"{server_url}?tab=plan")
    field = page.get_by_label("Electric field", exact=True)
    opening = field.input_value()
    enter(field, 4.25)
    address_holds(page, field_kv_cm="4.25")
    button(page, "Open drawer").click()
    button(page, "Reset").click()
    expect(field).to_have_value(opening)
    address_holds(page, field_kv_cm=opening)
    page.go_back()
    expect(field).to_have_value("4.25")
