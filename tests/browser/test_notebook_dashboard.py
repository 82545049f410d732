"""`dashboard()` in the output of a cell."""

import subprocess
import sys

import psutil
from playwright.sync_api import expect

from benchmarks.local_server import wait_for

KERNEL = """
import polar_excitons as pe
shown = pe.dashboard("explore", r_d=0.05, width=0.45)
assert shown.url.startswith(pe.dashboard().url)
print(shown._repr_html_(), flush=True)
input()
"""


def test_one_tab_shows_in_a_frame_and_its_server_ends_with_a_killed_kernel(page, tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", KERNEL], text=True, **pipes) as kernel:
        (tmp_path / "cell.html").write_text(kernel.stdout.readline())
        page.goto((tmp_path / "cell.html").as_uri())
        frame = page.frame_locator("iframe")
        expect(frame.get_by_text("Modulate at 1.98917")).to_be_visible()
        expect(frame.get_by_role("tab", name="Sweep")).to_be_hidden()
        page.close()
        started = psutil.Process(kernel.pid).children(recursive=True)
        assert started
        kernel.kill()
    wait_for(lambda: not any(map(_runs, started)), "the end of the server", timeout=60)


def _runs(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
