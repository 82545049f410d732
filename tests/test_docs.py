"""The examples in the README and the manual run, and the links between the pages lead somewhere.

The tutorials run from an installed package, in deployment/test_install.py.
"""

import re

import pytest

from benchmarks.examples import TUTORIALS, code_of
from benchmarks.local_server import ROOT

PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if code_of(page, "python")], ids=lambda p: p.name
)
def test_the_python_blocks_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(code_of(page, "python"), str(page), "exec"), {"__name__": "__main__"})


def test_local_links_exist():
    links = [
        (page, page.parent / file if file else page, anchor)
        for page in (*PAGES, *TUTORIALS)
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text_of(page))
    ]
    assert links
    broken = [
        (page.name, to.name, anchor)
        for page, to, anchor in links
        if not to.exists() or (anchor and anchor not in anchors_of(to))
    ]
    assert broken == []


def test_the_manual_stays_short():
    assert sum(len(text_of(page).split()) for page in (*PAGES, *TUTORIALS)) <= 20_000
