"""Links, downloads and scripts."""

import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import app
from app.jobs.workers import solve_gas
from benchmarks.local_server import ROOT, wait_for
from physics import Gas
from tests.browser.driving import (
    address,
    address_holds,
    box,
    button,
    download,
    enter,
    expect,
    finished,
    pixel,
    plotted,
    ranges,
    read_table,
    shows_spectrum,
)


def test_bad_values_are_named_and_the_others_apply(page, server_url):
    page.goto(f"{server_url}?r_d=nan&width=0.3&temperature=<b>hot</b>&eta=0.02&tab=x&colour=red")
    shows_spectrum(page, solve_gas(Gas(0.05, 0.3, 0.1)), 0.02)
    message = page.get_by_text("Ignored in the link")
    for words in ("r_d must be finite", "'<b>hot</b>'", "tab must be one of", "colour"):
        expect(message).to_contain_text(words)
    button(page, "Dismiss").click()
    expect(message).to_be_hidden()

    enter(box(page, "width"), "-1")
    expect(page.get_by_text("width must be at least 0.0001")).to_be_visible()
    enter(box(page, "width"), "0.3125")
    shows_spectrum(page, solve_gas(Gas(0.05, 0.3125, 0.1)), 0.02)
    expect(page.get_by_text("width must be at least")).to_be_hidden()


def test_a_copied_link_restores_every_tab(page, new_page, server_url):
    first = page
    first.goto(f"{server_url}?r_d=0.03&zoom=1.98,2&pin=0.05,0.45,0.1,0.01&density_cm2=3e8")
    button(first, "Log").click()
    wait_for(lambda: ranges(first, "absorption")[1][0] == 0, "a linear axis")
    first.mouse.move(*pixel(first, "absorption", 1.985, 400))
    first.mouse.down()
    first.mouse.move(*pixel(first, "absorption", 1.995, 100), steps=4)
    first.mouse.up()
    wait_for(lambda: "ranges" in address(first), "the zoom in the address")
    zoomed = ranges(first, "absorption")
    assert zoomed[1] == pytest.approx([100, 400], abs=10)
    button(first, "Wavefunction of exciton 1").click()
    first.get_by_role("button", name="Toggle theme").click()
    first.get_by_role("tab", name="Sweep").click()
    enter(first.get_by_label("Points", exact=True), 3)
    first.get_by_role("radio", name="Equilibrium").click()
    finished(first, 3)
    address_holds(first, sweep_view="equilibrium")
    button(first, "Copy link").click()
    expect(button(first, "Copied")).to_be_visible()
    link = first.evaluate("navigator.clipboard.readText()")

    second = new_page()
    second.goto(link)
    finished(second, 3)
    assert address(second) == address(first)
    assert float(address(second)["density_cm2"]) == 3e8
    populations = wait_for(lambda: plotted(second, "bare_populations"), "the populations")
    assert populations["α = 0"][0, [0, -1]] == pytest.approx([0.1, 0.6])
    expect(second.locator(".mui-dark").first).to_be_attached()
    second.get_by_role("tab", name="Explore").click()
    shows_spectrum(second, solve_gas(Gas(0.03, 0.45, 0.1)), 0.01)
    shows_spectrum(second, solve_gas(Gas(0.05, 0.45, 0.1)), 0.01, label="pinned")
    assert ranges(second, "absorption") == zoomed
    assert ranges(second, "rates")[1][0] == 0
    wait_for(lambda: plotted(second, "wavefunction"), "the wavefunction")


def test_downloads_and_the_script_hold_the_plotted_numbers(page, server_url, tmp_path):
    page.goto(f"{server_url}?r_d=0.04&exciton=1")
    shows_spectrum(page, solve_gas(Gas(0.04, 0.45, 0.1)), 0.01)
    tables = {}
    for plot in ("absorption", "rates", "bands", "density_of_states", "wavefunction"):
        name, content = download(page, button(page, "CSV", within=plot))
        assert name == f"{plot}.csv"
        assert b"# r_d: 0.04\n" in content
        tables[plot] = read_table(content)
    omega, absorption = plotted(page, "absorption")["η = 0.01"]
    assert np.array_equal(tables["absorption"][["omega", "absorption"]].T, [omega, absorption])
    assert np.array_equal(tables["rates"]["rate_1_to_3"], plotted(page, "rates")["1→3"][1])

    name, content = download(page, button(page, "SVG", within="absorption"))
    description = ElementTree.fromstring(content).find(".//{*}description").text
    assert name == "absorption.svg"
    assert f"polar-excitons {app.__version__}" in description

    for kind, start in (("PNG", b"\x89PNG"), ("PDF", b"%PDF")):
        name, content = download(page, button(page, kind, within="absorption"))
        assert (name, content[:4]) == (f"absorption.{kind.lower()}", start)
        assert b"sum_rule_error: " in content

    button(page, "Copy as Python").click()
    expect(button(page, "Copied")).to_be_visible()
    script = page.evaluate("navigator.clipboard.readText()")
    saving = f"\nnp.save({str(tmp_path / 'out.npy')!r}, [omega, absorption])"
    subprocess.run([sys.executable, "-c", script + saving], cwd=ROOT, check=True)
    assert np.load(tmp_path / "out.npy") == pytest.approx(np.array([omega, absorption]), rel=1e-6)
    page.keyboard.press("Escape")

    page.get_by_role("tab", name="About").click()
    page.get_by_text("Read the primer").click()
    expect(page.get_by_role("heading", name="Why a sharp line appears")).to_be_visible()
    pictures = page.locator(".primer img").evaluate_all("(all) => all.map((x) => x.naturalWidth)")
    assert [width > 0 for width in pictures] == [True] * 3
    name, content = download(page, button(page, "Download BibTeX"))
    assert name.endswith(".bib")
    assert b"eprint        = {1106.4345}" in content
    button(page, "Copy BibTeX").click()
    expect(button(page, "Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == content.decode().strip()
