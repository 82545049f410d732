"""From opening the address to the first plots in Chromium, beside a bare Bokeh page.

Every visit starts with an empty browser cache, and the two pages take turns. A cold server has
had no visitor yet.
"""

import statistics

from playwright.sync_api import Browser, sync_playwright

from benchmarks.bare_page import FIGURES, bare_server
from benchmarks.chromium import launch
from benchmarks.local_server import LocalServer
from benchmarks.timing import report

TARGET = 2.0
STARTS = 3
WARM_VISITS = 2

# The time since the address was opened, once every figure shows its curves and no spinner is over
# them. Bokeh counts a figure as finished when its labels are typeset and it is painted.
_FIRST_PLOTS = """async (names) => {
  const isDrawn = (name) => {
    const model = (key) => window.Bokeh?.documents[0]?.get_model_by_name(key)
    return model(`${name}.lines`)?.get_length() && Bokeh.index.find_one(model(name))?.has_finished()
  }
  const isLoading = () =>
    !window.Bokeh?.documents[0]?.is_idle || document.getElementById("loader")?.checkVisibility()
  while (isLoading() || !names.every(isDrawn)) {
    if (performance.now() > 120000) throw new Error("the plots never came")
    await new Promise(requestAnimationFrame)
  }
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))
  return performance.now() / 1000
}"""


def first_plots(browser: Browser, url: str) -> float:
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        page = context.new_page()
        page.wait_for_timeout(1000)  # for the browser's new process to settle
        page.goto(url, wait_until="commit")
        return page.evaluate(_FIRST_PLOTS, FIGURES)


def run() -> bool:
    cold, warm, unsolved = [], [], []
    with sync_playwright() as playwright:
        browser = launch(playwright)

        def both(query: str = "") -> tuple[float, float]:
            return first_plots(browser, server.url + query), first_plots(browser, bare.url)

        for _ in range(STARTS):
            with LocalServer() as server, bare_server() as bare:
                cold.append(both())
                for visit in range(WARM_VISITS):
                    warm.append(both())
                    unsolved.append(both(f"?r_d={0.051 + 0.001 * visit:g}"))
    cases = {"cold server": cold, "warm server": warm, "warm server, a new gas": unsolved}
    met = [_report(name, pairs) for name, pairs in cases.items()]
    return all(met)


def _report(case: str, pairs: list[tuple[float, float]]) -> bool:
    page, bare = map(statistics.median, zip(*pairs, strict=True))
    figures = f"{page:.2f} s, bare Bokeh {bare:.2f} s, ratio {page / bare:.2f}"
    return report(f"first plots, {case}", figures, f"{TARGET:g} times", page <= TARGET * bare)
