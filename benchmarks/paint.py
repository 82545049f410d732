"""From a slider move to painted plots in Chromium, beside a bare Bokeh page.

The two pages take turns, move by move.
"""

import statistics

from playwright.sync_api import Page, sync_playwright

from benchmarks.bare_page import FIGURES, OPENING_STOP, STOPS, bare_server
from benchmarks.chromium import launch
from benchmarks.local_server import LocalServer
from benchmarks.timing import report
from physics.parameters import GAS

TARGET = 1.25
WARM_UP = 3
# A hand pauses for less than it takes the collision check to start.
PAUSE_MS = 150

# Resolves once every named figure has been painted after the new spectrum arrived.
_TIME_A_MOVE = """async ([slider, position, names]) => {
  const doc = Bokeh.documents[0]
  const views = names.map((name) => Bokeh.index.find_one(doc.get_model_by_name(name)))
  const once = (signal) => new Promise((resolve) => {
    const slot = () => { setTimeout(() => signal.disconnect(slot)); resolve() }
    signal.connect(slot)
  })
  const painted = views.map(async (view) => {
    await once(doc.get_model_by_name(`${view.model.name}.lines`).properties.data.change)
    await once(view.repainted)
  })
  const start = performance.now()
  if (slider === null) {
    doc.get_model_by_name("slider").value = position
  } else {
    slider.value = position
    slider.dispatchEvent(new Event("input"))
  }
  await Promise.all(painted)
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))
  return (performance.now() - start) / 1000
}"""
DRAWN = """() => window.Bokeh?.documents[0]?.is_idle
  && Bokeh.documents[0].get_model_by_name("absorption.lines")?.get_length() > 0"""


def run() -> bool:
    """Move r_d to gases that were never solved, and then again to the same, now cached, gases."""
    stops = [stop for stop in STOPS if stop != OPENING_STOP]
    with LocalServer() as server, bare_server() as baseline, sync_playwright() as driver:
        browser = launch(driver)
        page, bare = (browser.new_page(viewport={"width": 1440, "height": 900}) for _ in range(2))
        for tab, url in ((page, server.url), (bare, baseline.url)):
            tab.goto(url)
            tab.wait_for_function(DRAWN, timeout=60_000)
        slider = page.get_by_role("slider", name="Interaction r_d").element_handle()
        fresh = [(_move(page, slider, stop), _move(bare, None, stop)) for stop in stops]
        cached = statistics.median([_move(page, slider, stop) for stop in stops])
    new, plain = map(statistics.median, zip(*fresh[WARM_UP:], strict=True))
    figures = (
        f"{new * 1e3:.0f} ms ({cached * 1e3:.0f} ms for a cached gas), "
        f"bare Bokeh {plain * 1e3:.0f} ms, ratio {new / plain:.2f}"
    )
    return report("slider to painted plots", figures, f"{TARGET} times", new <= TARGET * plain)


def _move(page: Page, slider: object, stop: int) -> float:
    """The bare page counts its stops from r_d = 0."""
    page.wait_for_timeout(PAUSE_MS)
    if slider is not None:
        stop += GAS["r_d"].stops.index(0)
    return page.evaluate(_TIME_A_MOVE, [slider, stop, FIGURES])
