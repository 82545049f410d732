"""From a slider move to painted plots in Chromium, beside a bare Bokeh page.

The bare page is a plain Bokeh server with a Bokeh slider and the same four figures. It shows the
same numbers, worked out beforehand, so it has no solver. The two pages take turns, move by move.
"""

import asyncio
import statistics
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import panel as pn
from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.layouts import column, row
from bokeh.models import Slider
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.server.util import bind_sockets
from playwright.sync_api import Page, sync_playwright
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop

import physics
from app.charts.bands import band_charts
from app.charts.chart import Chart
from app.charts.explore import Choices, explore_frame
from app.views.explore.figures import live_plots
from benchmarks.chromium import launch
from benchmarks.local_server import LocalServer

TARGET = 1.5
WARM_UP = 3
FIRST_STOP = 25
STOP_SIZE = 0.001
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
_DRAWN = """() => window.Bokeh?.documents[0]?.is_idle
  && Bokeh.documents[0].get_model_by_name("absorption.lines").get_length() > 0"""
_ALL_PLOTS = ["absorption", "rates", "bands", "density_of_states"]


@dataclass(frozen=True)
class Paint:
    """Median seconds from a move to the painted plots."""

    page: float
    bare: float
    page_without_solve: float

    @property
    def ratio(self) -> float:
        return self.page / self.bare


def measure(moves: int = 25) -> Paint:
    """Move r_d to gases that were never solved, and then again to the same, now cached, gases."""
    stops = range(FIRST_STOP, FIRST_STOP + min(moves, 30) + WARM_UP)
    stops = [stop for stop in stops if stop != 50]
    frames = {stop: _charts(round(stop * STOP_SIZE, 6)) for stop in [*stops, 50]}
    with LocalServer() as server, _bare_server(frames) as bare_url, sync_playwright() as driver:
        browser = launch(driver)
        page, bare = (browser.new_page(viewport={"width": 1440, "height": 900}) for _ in range(2))
        for tab, url in ((page, server.url), (bare, bare_url)):
            tab.goto(url)
            tab.wait_for_function(_DRAWN, timeout=60_000)
        slider = page.get_by_role("slider", name="Interaction r_d").element_handle()
        fresh = [(_move(page, slider, stop), _move(bare, None, stop)) for stop in stops]
        cached = [_move(page, slider, stop) for stop in stops]
    page_times, bare_times = zip(*fresh[WARM_UP:], strict=True)
    return Paint(*map(statistics.median, (page_times, bare_times, cached)))


def _move(page: Page, slider: object, stop: int) -> float:
    page.wait_for_timeout(PAUSE_MS)
    return page.evaluate(_TIME_A_MOVE, [slider, stop, _ALL_PLOTS])


def _charts(r_d: float) -> list[Chart]:
    response = physics.tdhf(physics.hartree_fock(physics.Gas(r_d, 0.45, 0.1)))
    return [*band_charts(response.ground), *explore_frame(response, Choices(eta=0.01)).charts]


def _bare_page(frames: dict[int, list[Chart]], document: Document) -> None:
    pn.extension("mathjax")  # once Panel is imported, it chooses the scripts of any Bokeh page
    plots = live_plots()
    sizes = [(660, 380), (660, 250), (250, 500), (150, 500)]
    for plot, (width, height) in zip(plots.values(), sizes, strict=True):
        plot.figure.update(sizing_mode="fixed", width=width, height=height)

    def show(stop: int) -> None:
        for chart in frames[stop]:
            plots[chart.name].show(chart, dark=False)

    slider = Slider(start=0, end=60, value=50, name="slider")
    slider.on_change("value", lambda attr, old, new: show(new))
    show(50)
    absorption, rates, bands, states = (plot.figure for plot in plots.values())
    document.add_root(row(slider, column(absorption, rates), bands, states))


@contextmanager
def _bare_server(frames: dict[int, list[Chart]]) -> Iterator[str]:
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)

    async def start() -> BaseServer:
        sockets, port = bind_sockets("127.0.0.1", 0)
        application = BokehTornado(
            Application(FunctionHandler(lambda document: _bare_page(frames, document))),
            extra_websocket_origins=[f"127.0.0.1:{port}"],
        )
        listener = HTTPServer(application)
        listener.add_sockets(sockets)
        server = BaseServer(IOLoop.current(), application, listener)
        server.start()
        return server

    thread.start()
    try:
        server = asyncio.run_coroutine_threadsafe(start(), loop).result()
        yield f"http://127.0.0.1:{server.port}/"
        loop.call_soon_threadsafe(server.unlisten)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()


def main() -> None:
    paint = measure()
    print(f"bare Bokeh page, no solver     {1000 * paint.bare:5.0f} ms")
    for name, seconds in (("a new gas", paint.page), ("a cached gas", paint.page_without_solve)):
        print(f"this page, {name:<19} {1000 * seconds:5.0f} ms  {seconds / paint.bare:.2f} times")
    print(f"target: {TARGET} times, {'met' if paint.ratio <= TARGET else 'missed'}")


if __name__ == "__main__":
    main()
