"""A crowd's pages are hidden from the garbage collector, and freed once they have closed."""

import asyncio
import gc
import weakref

from bokeh.document import Document
from bokeh.models import Range1d

from app.serving.garbage import MOST_UNFROZEN_PAGES, FrozenPages


def page():
    document = Document()
    document.add_root(Range1d())
    document.itself = document
    return document


def test_pages_are_frozen_only_in_a_crowd_and_freed_after_it():
    frozen, pages = FrozenPages(), {str(number): page() for number in range(MOST_UNFROZEN_PAGES)}
    before = gc.get_freeze_count()
    try:
        asyncio.run(frozen.follow(pages))
        assert gc.get_freeze_count() <= before
        pages["stays"] = staying = page()
        asyncio.run(frozen.follow(pages))
        assert not any(one is staying for one in gc.get_objects())

        remains, pages = weakref.ref(pages["0"]), {"stays": staying}
        for _ in range(2):
            asyncio.run(frozen.follow(pages))
        assert remains() is None
        assert staying.roots[0].end == 1
    finally:
        gc.unfreeze()
