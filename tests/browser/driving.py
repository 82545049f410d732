"""Using the page as a visitor does, and reading back the numbers that it has plotted."""

import io
import json
import sys
from contextlib import contextmanager
from functools import partialmethod
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
from playwright import sync_api
from playwright.sync_api import Locator, Mouse

from benchmarks.load.client import SLIDERS
from benchmarks.local_server import LocalServer, wait_for

# A hand holds a button down for about this long. An instant click would miss a page that rebuilds
# the button meanwhile, so every click of every test lasts as long.
PRESS_MS = 90
for _clicker in (Locator, Mouse):
    _clicker.click = partialmethod(_clicker.click, delay=PRESS_MS)
# Reading a plot takes the processor from the server that is working on it.
_PAUSE_S = 0.25

_FIGURE = """[...Bokeh.index.all_views()].find((view) =>
  view.model.name === name && view.model.renderers && view.el.checkVisibility())"""
_SHAPES = f"""(name) => {{
  const view = window.Bokeh && {_FIGURE}
  const shapes = []
  const flat = (cell) => typeof cell === "number" ? [cell] : [...cell].flatMap(flat)
  for (const source of new Set(view?.model.renderers.map((one) => one.data_source))) {{
    const {{label = [], xs, ys, x, y}} = source.data
    for (const [row, text] of [...label].entries()) {{
      shapes.push([text, flat((xs ?? x)[row]), flat((ys ?? y)[row])])
    }}
  }}
  return JSON.stringify(shapes)  // Playwright would wrap and unwrap each number
}}"""
_RANGES = f"""(name) => {{
  const {{x_range, y_range}} = {_FIGURE}.model
  return [[x_range.start, x_range.end], [y_range.start, y_range.end]]
}}"""
# A figure moves within its card as its labels are typeset, and until then the page's spinner takes
# the pointer. So wait until that has gone and the place holds still.
_PIXEL = f"""async ([name, x, y]) => {{
  let last, steadyFrames = 0
  for (let frame = 0; steadyFrames < 15 && frame < 3000; frame++) {{
    await new Promise(requestAnimationFrame)
    const view = {_FIGURE}
    if (!view?.has_finished() || document.getElementById("loader").checkVisibility()) continue
    const {{left, top}} = view.el.getBoundingClientRect()
    const place = [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
    steadyFrames = `${{place}}` === `${{last}}` ? steadyFrames + 1 : 0
    last = place
  }}
  return last
}}"""


class CheckedServer(LocalServer):
    """A server that fails the test if it logs a traceback, and obeys the files in `faults`."""

    def __init__(self, faults):
        command = (sys.executable, "-m", "tests.serving.faulty_server")
        super().__init__(command=command, environment={"FAULTS": str(faults)})
        self.faults, self._read = faults, 0

    def __exit__(self, *_):
        try:
            self.check()
        finally:
            super().__exit__()

    def take_log(self):
        """What it has logged since the last time."""
        fresh = self.log[self._read :]
        self._read += len(fresh)
        return fresh

    def check(self):
        for fault in self.faults.iterdir():
            fault.unlink()
        fresh = self.take_log()
        assert "Traceback" not in fresh, fresh

    @contextmanager
    def stopped(self):
        """Afterwards a new server listens on the same port."""
        self._command.append(f"--port={urlsplit(self.url).port}")
        try:
            self.__exit__()
            yield
        finally:
            self._read = 0
            self.__enter__()


def expect(locator):
    """Playwright's own `to_be_visible` describes the whole page each time that it looks in vain."""
    assertions = sync_api.expect(locator)
    assertions.to_be_visible = locator.wait_for
    return assertions


def plotted(page, figure):
    """The (x, y) arrays of a figure by label. Shapes that share a label are strung together."""
    shapes = {}
    for label, x, y in json.loads(page.evaluate(_SHAPES, figure)):
        shapes.setdefault(label, []).append(np.array([x, y], dtype=float))
    return {label: np.concatenate(parts, axis=1) for label, parts in shapes.items()}


def shows(page, figure, label, holds):
    """The browser builds a new figure a moment after it has written the progress line."""

    def drawn():
        shapes = plotted(page, figure)
        return label in shapes and holds(*shapes[label])

    wait_for(drawn, f"{label} in {figure}", timeout=60, pause=_PAUSE_S)


def ranges(page, figure):
    return page.evaluate(_RANGES, figure)


def open_figure(page, label):
    page.get_by_role("button", name="Figures of the paper").click()
    page.get_by_role("menuitem", name=label).click()


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    address_holds(page, **{} if name == "Explore" else {"tab": name.lower()})


def pixel(page, figure, x, y):
    return page.evaluate(_PIXEL, [figure, x, y])


def shows_spectrum(page, response, eta, label=None):
    """Wait until the absorption curve and the spikes are those of `response`."""

    def matches():
        shapes = plotted(page, "absorption")
        if (curve := shapes.get(label or f"η = {eta:g}")) is None:
            return False
        omega, absorption = curve
        if label:
            omega, absorption = omega[:1000], absorption[:1000]
        else:
            lines = [e.frequency for e in response.excitons if omega[0] <= e.frequency <= omega[-1]]
            spikes = shapes.get("exciton weight", [[]])[0]
            if len(spikes) != len(lines) or not np.allclose(spikes, lines, rtol=0, atol=1e-9):
                return False
        return np.allclose(np.nan_to_num(absorption), response.absorption(omega, eta), rtol=1e-5)

    wait_for(matches, f"the spectrum of {response.ground.gas} at η = {eta}", 90, _PAUSE_S)


def slider(page, name):
    return page.get_by_role("slider", name=SLIDERS[name], exact=True)


def box(page, name):
    return page.get_by_role("textbox", name=f"{SLIDERS[name]}, typed")


def enter(field, text):
    field.fill(str(text))
    field.press("Enter")


def button(page, name, within=None):
    scope = page if within is None else page.locator(f".{within}:visible")
    return scope.get_by_role("button", name=name, exact=True)


def address(page):
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).query))


def address_holds(page, **values):
    wait_for(lambda: values.items() <= address(page).items(), f"{values} in the address")


def finished(page, points):
    expect(page.get_by_text(f"Done: {points} points").locator("visible=true")).to_be_visible()


def download(page, control):
    with page.expect_download() as event:
        control.click()
    return event.value.suggested_filename, Path(event.value.path()).read_bytes()


def read_table(content):
    return pd.read_csv(io.BytesIO(content), comment="#")
