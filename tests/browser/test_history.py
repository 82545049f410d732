"""Back, Forward and Reset."""

from playwright.sync_api import expect

from app.jobs.workers import solve_gas
from physics import Gas
from tests.browser.driving import (
    address_holds,
    box,
    button,
    enter,
    open_figure,
    open_tab,
    shows_spectrum,
)


def test_back_and_forward_pass_through_tabs_figures_and_a_reset(page, server_url):
    page.goto(f"{server_url}?r_d=0.04")
    page.evaluate("window.sameVisit = true")
    entries = page.evaluate("history.length")
    enter(box(page, "width"), 0.3)
    address_holds(page, width="0.3")
    open_tab(page, "About")
    for label, width in (("Fig. 9c", "0.58"), ("Fig. 2c", "0.4")):
        open_figure(page, label)
        address_holds(page, width=width)
    expect(page.locator(".absorption")).to_be_hidden()
    button(page, "Reset").click()
    address_holds(page, r_d="0.05", width="0.45")
    shows_spectrum(page, solve_gas(Gas(0.05, 0.45, 0.1)), 0.01)
    assert page.evaluate("history.length") == entries + 4

    page.go_back()
    expect(page.locator(".absorption")).to_be_hidden()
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
