"""Closed pages are freed, and no collection looks through a crowd's."""

import asyncio
import gc
import weakref

from bokeh.models import Range1d
from panel import Column

from app.serving.garbage import MOST_PAGES_IN_A_COLLECTION, Collector


class Document:
    def __init__(self):
        self.session_context, self.models, self.page = self, [Range1d()], Column()
        self.itself = self


def test_a_closed_page_is_taken_apart_and_collected_once_the_crowd_has_left():
    collector = Collector()
    documents = [Document() for _ in range(MOST_PAGES_IN_A_COLLECTION + 2)]
    for number in range(len(documents)):
        collector.follow(documents[number], documents[number].page)

    def close_one():
        asyncio.run(collector.tidy())
        documents.pop().session_context = None
        for _ in range(2):
            asyncio.run(collector.tidy())

    remains = weakref.ref(documents[-1])
    gc.disable()
    try:
        close_one()
        assert vars(remains().models[0]) == vars(remains().page) == {}
        close_one()
        assert remains() is None
        assert documents[0].models[0].end == 1
    finally:
        gc.enable()


def test_a_steady_stream_of_visits_is_collected_too():
    collector, remains = Collector(), []
    gc.disable()
    try:
        for _ in range(MOST_PAGES_IN_A_COLLECTION + 1):
            document = Document()
            collector.follow(document, document.page)
            document.session_context = None
            remains.append(weakref.ref(document))
            asyncio.run(collector.tidy())
        assert remains[0]() is None
    finally:
        gc.enable()
