"""The baseline of the page: a plain Bokeh server with a Bokeh slider and the same four figures.

It shows the same numbers, worked out beforehand, so it has no solver. It runs in a process of its
own that never imports Panel, which would add its scripts to every Bokeh page.
"""

import asyncio
import sys
from functools import partial

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.layouts import column, row
from bokeh.models import Slider
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.server.util import bind_sockets
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop

from app.charts.chart import Chart
from app.charts.explore import Display, solve_scene
from app.plots.explore import live_plots
from benchmarks.local_server import LocalServer
from physics import Gas

# Positions of the page's slider for r_d.
STOPS = range(25, 56)
OPENING_STOP = 50
STOP_SIZE = 0.001
FIGURES = ["absorption", "rates", "bands", "density_of_states"]
_SIZES = [(660, 380), (660, 250), (250, 500), (150, 500)]


def bare_server() -> LocalServer:
    return LocalServer(command=(sys.executable, "-m", "benchmarks.bare_page"))


def _charts(stop: int) -> list[Chart]:
    scene = solve_scene(Gas(round(stop * STOP_SIZE, 6), 0.45, 0.1), Display(eta=0.01), None)
    return [*scene.bands.charts, *scene.frame.charts]


def _build(frames: dict[int, list[Chart]], document: Document) -> None:
    plots = live_plots()
    for plot, (width, height) in zip(plots.values(), _SIZES, strict=True):
        plot.figure.update(sizing_mode="fixed", width=width, height=height)

    def show(stop: int) -> None:
        for chart in frames[stop]:
            plots[chart.name].show(chart, dark=False)

    slider = Slider(start=STOPS[0], end=STOPS[-1], value=OPENING_STOP, name="slider")
    slider.on_change("value", lambda attr, old, new: show(new))
    show(OPENING_STOP)
    absorption, rates, bands, states = (plot.figure for plot in plots.values())
    document.add_root(row(slider, column(absorption, rates), bands, states))


async def _serve() -> None:
    build = partial(_build, {stop: _charts(stop) for stop in STOPS})
    build(Document())  # the dashboard too has built a page before it announces itself
    if "panel" in sys.modules:
        raise RuntimeError("Panel was imported, so the page would not be bare")
    sockets, port = bind_sockets("127.0.0.1", 0)
    application = BokehTornado(
        Application(FunctionHandler(build)), extra_websocket_origins=[f"127.0.0.1:{port}"]
    )
    listener = HTTPServer(application)
    listener.add_sockets(sockets)
    BaseServer(IOLoop.current(), application, listener).start()
    print(f"Serving the bare dashboard at http://127.0.0.1:{port}/ until stopped", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(_serve())
