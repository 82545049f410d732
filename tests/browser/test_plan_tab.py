"""The Plan tab in a real browser, from choosing a species to a fitted scan."""

import re
from dataclasses import astuple
from xml.etree import ElementTree

import numpy as np
import pytest

import physics
from app.files.experiment import read_setup
from physics.lab.planning.summary import peak_text
from physics.lab.setup.examples import example_for
from tests.browser.driving import (
    address,
    address_holds,
    button,
    download,
    enter,
    expect,
    plotted,
    read_table,
    shows,
)
from tests.browser.test_screens import LIGHT_INK, plots_fit
from tests.lab.cases import SCANS

LEVEL = "?tab=plan&cloud=uniform"  # a uniform gas in a level lattice


def open_plan(page, url):
    page.goto(url)
    expect(page.get_by_text("Modulate at")).to_be_visible()


def open_step(page, name):
    page.get_by_role("navigation", name="Steps").get_by_role("button", name=name).click()


def fill_in(page, **values):
    for name, value in values.items():
        control = page.locator(f"#{name}")
        closed = page.locator(f"details:not([open]):has(#{name}) summary")
        # Not with the mouse, which misses when the last answer adds fields above it.
        closed.evaluate_all("summaries => summaries.forEach((each) => each.click())")
        if control.evaluate("element => element.tagName") == "SELECT":
            control.select_option(value)
        else:
            enter(control, value)


def drop(page, area, name, data):
    file = {"name": name, "mimeType": "text/plain", "buffer": data}
    page.locator(f".{area}-upload input[type=file]").set_input_files(file)


def test_the_tab_opens_simply_and_helps_with_species_numbers_and_advice(page, server_url):
    open_plan(page, server_url + "?tab=plan")
    opening = physics.plan(example_for("40K87Rb"))
    expect(page.get_by_text(f"Modulate at {peak_text(opening)}")).to_be_visible()
    expect(page.locator(".inputs .field:visible")).to_have_count(11)
    expect(page.locator(".notice:visible")).to_have_count(0)
    button(page, "Why it lies there").click()
    expect(page.get_by_label("Budget")).to_contain_text("pair correlations")
    expect(page.get_by_label("Verdict")).to_contain_text("Detect number loss")
    shows(page, "transfer", "lost", lambda _, y: y.max() == opening.curve.lost_fraction.max())
    assert plotted(page, "heating")["scan list"][1] == pytest.approx(opening.scan.heating_nk)

    button(page, "Interactions: exact pairs").click()
    expect(page.locator("#correlations")).to_be_focused()
    fill_in(page, correlations="false", linear="true")
    fill_in(page, wavelength_nm=1080, number="4,000")
    expect(page.locator("#lattice_spacing_nm")).to_have_value("540")
    expect(page.locator("#number-note")).to_contain_text("“Number in layer” is unclear")
    fill_in(page, species="23Na40K")
    expect(page.get_by_text("Modulate at 80.")).to_be_visible()
    fill_in(page, species="40K87Rb")
    expect(page.locator("#number")).to_have_value("4,000")
    fill_in(page, species="40K133Cs")
    expect(page.get_by_text("set “Dipole from” to a given value")).to_be_visible()
    expect(page.locator("#dipole_from")).to_be_visible()
    button(page, "Use them here").click()
    expect(page.locator("#wavelength_nm")).to_have_value("1080")

    button(page, "Shielded KRb").click()
    expect(page.locator("#rotational_state")).to_have_value("1,0")
    fill_in(page, dipole_from="microwaves")
    expect(page.locator("#rabi_mhz")).to_be_visible()
    expect(page.locator("#field_kv_cm")).to_be_hidden()

    fill_in(page, species="161Dy")
    expect(page.locator("#number")).to_have_value("6000")
    fill_in(page, number="2*10^3; 3000", drive="position")
    expect(page.get_by_text("Shake at")).to_be_visible()
    address_holds(page, drive="position", pulse="blackman", vertical="true")

    # On a phone the inputs are a step of their own, and the steps show the plan's progress.
    page.set_viewport_size({"width": 390, "height": 700})
    open_step(page, "line")
    expect(page.locator("#species")).to_be_hidden()
    button(page, "Temperature: 100 nK").click()
    expect(page.locator("#temperature_nk")).to_be_focused()
    expect(page.get_by_text("Shake at")).to_be_hidden()
    fill_in(page, species="40K87Rb", cloud="uniform", correlations="true", temperature_nk=900)
    expect(page.get_by_label("Share of the plan done")).to_be_in_viewport()
    open_step(page, "line")
    expect(page.get_by_text("Modulate at")).to_be_in_viewport()
    expect(page.get_by_label("Share of the plan done")).to_have_count(0)
    # The plots have their size again after they were hidden.
    open_step(page, "data")
    expect(page.get_by_text("Fit one scan")).to_be_visible()
    open_step(page, "line")
    expect(page.get_by_text("Modulate at")).to_be_visible()
    plots_fit(page, 120, LIGHT_INK)


def test_from_a_link_to_the_scan_list_the_file_the_script_and_the_link(page, server_url):
    open_plan(page, server_url + LEVEL)
    button(page, "Why it lies there").click()
    expect(page.get_by_label("Budget")).to_contain_text("−4.74")
    expect(page.get_by_label("Verdict")).to_contain_text("raise “Trap frequency”")

    fill_in(page, well="harmonic", trap_khz=20, cloud="trapped", number=3000)
    fill_in(page, pulse="ramp", duration_ms=6, ramp_ms=2, scan_points=21, repeats=2, shuffle="true")
    experiment = physics.Experiment(
        "40K87Rb", field_kv_cm=5, trap_khz=20, number=3000, radial_hz=35, temperature_nk=100
    )
    pulse = physics.Pulse("ramp", 6, ramp_ms=2)
    expected = physics.plan(experiment, pulse, points=21, repeats=2, shuffle=True)
    # Clicked before the plan is ready, so the download must wait for it.
    rows = read_table(download(page, button(page, "Download scan list"))[1])
    assert rows["frequency_khz"].to_numpy() == pytest.approx(expected.scan.frequency_khz)
    assert rows["heating_nk"].to_numpy() == pytest.approx(expected.scan.heating_nk)
    headline = f"Modulate at {peak_text(expected)}"
    expect(page.get_by_text(headline)).to_be_visible()

    saved = download(page, button(page, "Save"))[1]
    assert read_setup(saved).experiment == experiment

    button(page, "Copy as Python").click()
    script = {}
    exec(page.locator("dialog pre").text_content(), script)
    page.keyboard.press("Escape")
    curve = read_table(download(page, button(page, "CSV", "heating"))[1])
    assert curve["heating_nk"].to_numpy() == pytest.approx(script["heating_nk"])
    assert curve["heating_nk_uniform"].to_numpy() == pytest.approx(
        expected.uniform_curve.heating_nk
    )

    address_holds(page, shuffle="true", scan_points="21")
    link = page.url
    button(page, "Open in Explore").click()
    page.wait_for_url(lambda url: "tab=plan" not in url)
    carried = [float(address(page)[name]) for name in ("r_d", "width", "temperature")]
    assert carried == pytest.approx(astuple(expected.gas)[:3])

    open_plan(page, link)
    expect(page.get_by_text(headline)).to_be_visible()
    expect(page.locator("#ramp_ms")).to_have_value("2")

    fill_in(page, well="depth", lab_depth=8)
    expect(page.get_by_role("alert").filter(has_text="too shallow")).to_be_visible()
    expect(button(page, "Download scan list")).to_be_disabled()
    drop(page, "experiment", "typo.toml", saved.replace(b"radial_hz", b"radial_hertz"))
    expect(page.get_by_text("unknown key 'radial_hertz'")).to_be_visible()
    drop(page, "experiment", "experiment.toml", saved)
    expect(page.get_by_text(headline)).to_be_visible()
    expect(page.locator("#well")).to_have_value("harmonic")
    expect(button(page, "Download scan list")).to_be_enabled()


def test_a_dropped_scan_is_asked_about_fitted_and_kept_to_its_visitor(
    page, new_page, server_url, tmp_path, monkeypatch
):
    other = new_page()
    page.goto(f"{server_url}{LEVEL}&plan_step=data")
    expect(page.get_by_label("Steps")).to_contain_text("kHz")
    huge = "new File([new Uint8Array(10_000_001)], 'huge.csv')"
    files = page.evaluate_handle(f"{{const all = new DataTransfer(); all.items.add({huge}); all}}")
    page.locator(".scan-upload .drop").dispatch_event("drop", {"dataTransfer": files})
    expect(page.get_by_text("huge.csv is larger than the limit of 10 MB")).to_be_visible()

    drop(page, "scan", "no-header.csv", (SCANS / "no-header.csv").read_bytes())
    expect(page.get_by_text("Choose the frequency unit")).to_be_visible()
    fill_in(page, unit="kHz")
    expect(page.get_by_text("Peak at 29.05")).to_be_visible()
    button(page, "Use this trap frequency").click()
    expect(page.get_by_label("Steps")).to_contain_text("29.05")

    name, header = "<b>run 'one'.dat", "<i>N</i> $x^{$"
    shots = (SCANS / "shots.dat").read_text().replace(",N\n", f",{header}\n").encode("utf-16")
    fill_in(page, model="peak")
    drop(page, "scan", name, shots)
    expect(page.get_by_text(re.compile(r"Dip at 29\.0[45].* \(Lorentzian shape\)"))).to_be_visible()
    expect(page.get_by_text("Dropped 1 row")).to_be_visible()
    expect(page.locator(".measured").get_by_text(header, exact=True)).to_be_visible()
    rows = read_table(download(page, button(page, "CSV", "measured"))[1])
    assert plotted(page, "residuals")["residual"][1, -41:] == pytest.approx(
        rows["residual"].to_numpy()
    )
    assert np.isfinite(rows["signal_error"]).sum() == 40
    figure = ElementTree.fromstring(download(page, button(page, "SVG", "measured"))[1])
    assert f"scan_file: {name}" in "".join(figure.itertext())

    button(page, "Copy as Python").click()
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(shots)
    script = {}
    exec(page.locator("dialog pre").text_content(), script)
    assert script["fit"].residuals == pytest.approx(rows["residual"].to_numpy())

    page.wait_for_url(lambda url: "trap_khz" in url)
    other.goto(page.url)
    expect(other.get_by_label("Steps")).to_contain_text("29.05")
    expect(other.get_by_text("Fit one scan")).to_be_visible()
    expect(button(other, "Remove")).to_have_count(0)
    assert plotted(other, "measured") == {}
    other.close()

    # The lines of a scan are named, and the fit can be steered.
    page.keyboard.press("Escape")
    field = SCANS.parent / "field"
    drop(page, "scan", "three-peaks.csv", (field / "three-peaks.csv").read_bytes())
    expect(
        page.get_by_text(re.compile(r"Peak at 28\.99.*Lorentzian.*one of 3 lines"))
    ).to_be_visible()
    for centre in r"^27\.7\d+ ±", r"^30\.2\d+ ±":
        expect(page.get_by_role("cell", name=re.compile(centre))).to_be_visible()
    marks = plotted(page, "measured")["centres"][0]
    assert np.unique(marks[np.isfinite(marks)]) == pytest.approx([27.743, 29, 30.257], abs=0.02)

    fill_in(page, fit_from="low")
    expect(page.get_by_text("“Fit from” must be a number")).to_be_visible()
    fill_in(page, fit_from="30.8")
    expect(page.get_by_text("the range must hold at least 6")).to_be_visible()
    fill_in(page, fit_from="29.6", line_shape="gaussian", baseline="curved")
    headline = re.compile(r"Peak at 30\.2.*\(Gaussian shape\) on a curved baseline")
    expect(page.get_by_text(headline)).to_be_visible()

    button(page, "Copy as Python").click()
    monkeypatch.chdir(field)
    script = {}
    exec(page.locator("dialog pre").text_content(), script)
    expect(page.get_by_text(script["fit"].headline)).to_be_attached()
