"""Proving the shift on the Plan tab: the protocol, its map, the joint fit and the report."""

import re

import numpy as np

import physics
from tests.browser.driving import button, download, enter, expect, plotted, read_table, shows
from tests.browser.test_plan_tab import open_step
from tests.lab.cases import LATTICE, paper_plan, worked

LINK = "?tab=plan&cloud=uniform&vertical=true&correlations=false&linear=true&shot_noise=0.01"


def measured(arm, name, header):
    excited = paper_plan(arm.experiment, arm.pulse).signal(arm.frequency_khz).excited_fraction
    excited = excited + 0.01 * np.random.default_rng(2).normal(size=excited.size)
    rows = "".join(
        f"{f},{x},{n}\n" for f, x, n in zip(arm.frequency_khz, excited, arm.time, strict=True)
    )
    return {"name": name, "mimeType": "text/plain", "buffer": f"{header}\n{rows}".encode()}


def test_a_protocol_is_designed_measured_fitted_and_improved(page, server_url):
    noise = physics.Uncertainties(shot_noise=0.01)
    design = physics.protocol(paper_plan(worked(**LATTICE, vertical=True), uncertainties=noise))
    page.goto(server_url + LINK + "&theme=dark&plan_step=proof")
    expect(page.locator(".answer:visible")).to_have_text(re.compile(re.escape(design.headline)))
    shots = read_table(download(page, button(page, "Download shot list"))[1])
    assert np.array_equal(shots["frequency_khz"], design.frequency_khz)

    # Two files of one name, as from two folders.
    open_step(page, "Bring your data")
    drop_area = page.locator(".scans-upload input[type=file]")
    header = "frequency (kHz),excited,shot"
    drop_area.set_input_files(
        [measured(arm, "<i>data.csv", header) for arm in (design.signal, design.reference)]
    )
    answer = page.get_by_text(re.compile(r"^The shift is (0\.[6-9]|1\.[0-3])\d* ± .*σ from none"))
    expect(answer).to_be_visible()
    expect(page.get_by_text(re.compile(r"Scan \d, modulated: <i>data"))).to_be_visible()
    fill = "Bokeh.documents[0].get_model_by_name('scan-2')?.border_fill_color"
    page.wait_for_function(f"![undefined, '#ffffff'].includes({fill})")
    assert "joint fit" in plotted(page, "scan-2")
    shows(page, "residuals-in-time", "scan 2", lambda x, _: x.size == design.reference.time.size)
    button(page, "Copy as Python").click()
    expect(page.get_by_text("joint = pe.joint_fit(scans")).to_be_visible()
    page.keyboard.press("Escape")
    report = download(page, button(page, "Download report"))[1]
    assert b"&lt;i&gt;data.csv" in report
    assert b"&lt;i&gt;data (2).csv" in report
    button(page, "Remove").first.click()
    expect(page.get_by_text("These scans cannot separate")).to_be_visible()

    open_step(page, "Plan the proof")
    enter(page.locator("#steps"), 2)
    enter(page.locator("#across_field_kv_cm_from"), 0)
    button(page, "Find best").click()
    expect(page.get_by_text("Done: 4 points")).to_be_visible()
    expect(page.locator(".map button", has_text="out of reach")).to_have_count(2)
    assert download(page, button(page, "PDF", "best"))[1].startswith(b"%PDF")
    fewest = page.locator(".map .best").inner_text()
    button(page, "Use the best").click()
    expect(page.locator("#field_kv_cm")).to_have_value("7")
    expect(page.get_by_text(f"{fewest} shots show the shift")).to_be_visible()
    expect(page.locator(".map")).to_be_visible()
