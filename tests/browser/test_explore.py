"""The Explore tab: what is plotted equals what the solver gives, whatever the visitor does."""

import numpy as np
import pytest

import physics
from app.jobs.workers import solve_gas
from app.session.fields import written
from benchmarks.local_server import wait_for
from physics import Gas
from tests.browser.driving import (
    address_holds,
    box,
    button,
    download,
    enter,
    expect,
    pixel,
    plotted,
    ranges,
    shows_spectrum,
    slider,
)

OPENING = Gas(0.05, 0.45, 0.1)


@pytest.fixture
def explore(page, server_url):
    page.goto(server_url)
    shows_spectrum(page, solve_gas(OPENING), 0.01)
    return page


def test_it_opens_on_two_excitons_and_two_continua_without_scrolling(explore):
    shapes = plotted(explore, "absorption")
    assert shapes["exciton weight"][0] == pytest.approx([1.98917, 1.97932], abs=1e-5)
    for continuum, label in zip(solve_gas(OPENING).continua, ("0→2", "1→3"), strict=False):
        omega, height = shapes[f"{label} continuum"]
        body = omega[height > height.max() / 10]
        assert continuum.low <= body.min() < body.max() <= continuum.high
    expect(explore.get_by_text("Modulate at 1.98917")).to_be_visible()
    expect(explore.get_by_text("subbands · sum-rule error")).to_be_in_viewport(ratio=1)
    areas = {}
    for name in ("absorption", "rates", "bands", "density_of_states", "excitons"):
        expect(explore.locator(f".{name}")).to_be_in_viewport(ratio=1)
        size = explore.locator(f".{name}").bounding_box()
        areas[name] = size["width"] * size["height"]
    assert max(areas, key=areas.get) == "absorption"

    explore.mouse.move(*pixel(explore, "absorption", *shapes["η = 0.01"][:, 100]))
    expect(explore.get_by_text("at Ω/ωtrap = 1.9").first).to_be_visible()

    button(explore, "Wavefunction of exciton 2").click()
    k, amplitude = wait_for(lambda: plotted(explore, "wavefunction"), "the wavefunction")["0→2"]
    response = solve_gas(OPENING)
    assert amplitude == pytest.approx(
        response.wavefunction(response.excitons[1], k)[0, 2], abs=1e-6
    )


def test_each_slider_moves_all_four_plots_by_keyboard_and_by_mouse(explore):
    values = {"r_d": 0.05, "width": 0.45, "temperature": 0.1, "eta": 0.01}
    for name, value in {"r_d": 0.051, "width": 0.455, "temperature": 0.15, "eta": 0.011}.items():
        slider(explore, name).press("ArrowRight")
        values[name] = value
        response = solve_gas(Gas(values["r_d"], values["width"], values["temperature"]))
        shows_spectrum(explore, response, values["eta"])
        omega, rate = plotted(explore, "rates")["1→3"]
        assert rate == pytest.approx(response.rates(omega, values["eta"])[1, 3], rel=1e-6)
        k, band = plotted(explore, "bands")["HF 1"]
        assert band == pytest.approx(response.ground.bands(k)[:, 1], abs=1e-8)
        states, energy = plotted(explore, "density_of_states")["HF"]
        assert states == pytest.approx(response.ground.density_of_states(energy), abs=1e-6)
    address_holds(explore, r_d="0.051", width="0.455", temperature="0.15", eta="0.011")
    expect(explore.get_by_text("= 0.0119, with")).to_be_visible()

    history = explore.evaluate("history.length")
    track = slider(explore, "width").bounding_box()
    middle = track["y"] + track["height"] / 2
    explore.mouse.move(track["x"] + 0.74 * track["width"], middle)
    explore.mouse.down()
    explore.mouse.move(track["x"] + 0.3 * track["width"], middle, steps=30)
    explore.mouse.up()
    width = float(box(explore, "width").input_value())
    assert 0.15 < width < 0.22
    shows_spectrum(explore, solve_gas(Gas(0.051, width, 0.15)), 0.011)
    assert explore.evaluate("history.length") == history


def test_the_ends_of_the_sliders(explore):
    """The other corners of the box, which are slow, are charted in tests/app."""
    for name, key, gas, eta in [
        ("r_d", "Home", Gas(-0.5, 0.45, 0.1), 0.01),
        ("eta", "Home", Gas(-0.5, 0.45, 0.1), 0),
        ("width", "Home", None, 0),
        ("r_d", "End", Gas(1, 0.02, 0.1), 0),
        ("temperature", "End", Gas(1, 0.02, 20), 0),
        ("temperature", "Home", Gas(1, 0.02, 0), 0),
        ("eta", "End", Gas(1, 0.02, 0), 1),
        ("width", "End", Gas(1, 0.6, 0), 1),
    ]:
        slider(explore, name).press(key)
        if gas is None:
            expect(explore.get_by_role("alert").filter(has_text="would collapse")).to_be_visible()
            assert "exciton weight" in plotted(explore, "absorption")
        else:
            shows_spectrum(explore, solve_gas(gas), eta)
    expect(explore.get_by_text("Lower r_d or raise the width")).to_be_visible()


def test_a_zoom_is_resampled_and_survives_updates_until_it_is_reset(explore):
    (low, high), (bottom, top) = ranges(explore, "absorption")
    explore.mouse.move(*pixel(explore, "absorption", 1.985, top / 10))
    explore.mouse.down()
    explore.wait_for_timeout(400)  # a visitor who hesitates still zooms
    explore.mouse.move(*pixel(explore, "absorption", 1.992, bottom * 10), steps=4)
    explore.mouse.up()
    wait_for(lambda: plotted(explore, "absorption")["η = 0.01"][0, 0] > 1.984, "the resampling")
    zoomed = ranges(explore, "absorption")
    assert zoomed[0] == pytest.approx([1.985, 1.992], abs=5e-4)
    assert plotted(explore, "rates")["0→2"][0, [0, -1]] == pytest.approx(zoomed[0], abs=1e-12)

    enter(box(explore, "r_d"), 0.04)
    shows_spectrum(explore, solve_gas(Gas(0.04, 0.45, 0.1)), 0.01)
    assert ranges(explore, "absorption") == zoomed
    heights = "absorption.log_absorption:{}:{}".format(*map(written, zoomed[1]))
    address_holds(explore, zoom=written(zoomed[0]), ranges=heights)

    enter(box(explore, "r_d"), 0.05)
    button(explore, "Reset zoom", within="absorption").click()
    wait_for(lambda: ranges(explore, "absorption") == [[low, high], [bottom, top]], "the reset")
    button(explore, "Log").click()
    wait_for(lambda: ranges(explore, "absorption")[1][0] == 0, "a linear axis")
    foot, middle, head = (pixel(explore, "absorption", 2, y)[1] for y in (0, 100, 200))
    assert middle - foot == pytest.approx(head - middle)


def test_pin_lattice_and_collision_warning(explore):
    button(explore, "Pin").click()
    expect(button(explore, "Pin")).to_have_attribute("aria-pressed", "true")
    explore.get_by_label("Real lattice well").click()
    shows_spectrum(explore, solve_gas(Gas(0.05, 0.45, 0.1, 40)), 0.01)
    shows_spectrum(explore, solve_gas(OPENING), 0.01, label="pinned")
    explore.get_by_label("Real lattice well").click()

    enter(box(explore, "r_d"), 0.3)
    decay = sum(physics.relaxation_rates(Gas(0.3, 0.45, 0.1)).values())
    warning = explore.locator(".rates").get_by_text("Collisions outrun the pulse")
    expect(warning).to_contain_text(f"⟨Γ₂⟩ = {decay:.2g}")
    _, content = download(explore, button(explore, "CSV", within="rates"))
    for shown in explore.locator(".is-warning > span").all_text_contents():
        assert shown in content.decode()
    explore.get_by_role("button", name="Set η").click()
    expect(warning).to_be_hidden()
    assert decay / 2 < float(box(explore, "eta").input_value()) < 1.11 * decay / 2


def test_tablet_width_stacks_the_plots(page, server_url):
    page.set_viewport_size({"width": 820, "height": 1100})
    page.goto(server_url)
    shows_spectrum(page, solve_gas(OPENING), 0.01)
    expect(page.get_by_role("tab", name="About")).to_be_in_viewport(ratio=1)
    for name in ("absorption", "rates", "bands", "density_of_states", "excitons"):
        page.locator(f".{name}").scroll_into_view_if_needed()
        expect(page.locator(f".{name}")).to_be_in_viewport(ratio=0.99)
    assert np.isclose(page.locator(".absorption").bounding_box()["width"], 820 - 270, atol=45)
