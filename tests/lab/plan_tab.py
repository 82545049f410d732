"""The Plan tab without a browser or workers: typed into, dropped on and read as HTML."""

import asyncio
import html
import re

from app.session.link import apply_link
from app.views.plan.view import PlanView
from app.views.tabs import PageState
from physics import protocol

_results = {}


class _Here:
    """A visitor whose jobs run at once. All tests share plans, protocols and maps."""

    async def run(self, function, *args, **_):
        if getattr(function, "func", None) is not protocol:
            return function(*args)
        if (key := (*function.keywords.items(), *args)) not in _results:
            _results[key] = function(*args)
        return _results[key]

    async def cached(self, function, *args, **_):
        await asyncio.sleep(0)  # where a real job can be cancelled
        if (function, args) not in _results:
            _results[function, args] = function(*args)
        return _results[function, args]


class PlanTab:
    """Each action returns once the work that it started is done."""

    def __init__(self, link):
        self.loop, self.state = asyncio.new_event_loop(), PageState()
        assert apply_link(self.state, {"tab": "plan", **link}) == []
        self.state.visitor = _Here()
        self.view = PlanView(self.state)
        self.do(setattr, self.state, "loaded", True)

    @property
    def plan(self):
        return self.view._planned.plan

    @property
    def line(self):
        return self.step("line")

    @property
    def proof(self):
        return self.step("proof")

    @property
    def joint(self):
        return self.step("data")._cards[0]

    @property
    def single(self):
        return self.step("data")._cards[1]

    def step(self, name):
        """Go to a step, as one must to see or use it."""
        if not self.loop.is_running():
            self.do(self.view._act, name)
        return self.view._steps[name]

    def do(self, action, *args):
        async def settled():
            action(*args)
            while others := asyncio.all_tasks() - {asyncio.current_task()}:
                await asyncio.wait(others)

        self.loop.run_until_complete(settled())

    def enter(self, form, **entries):
        for name, text in entries.items():
            assert name in form.entries, f"no field {name} among {[*form.entries]}"
            self.do(form._handle_msg, {"name": name, "value": str(text)})

    def type(self, **entries):
        self.enter(self.view._inputs._forms[0], **entries)

    def drop(self, card, files):
        self.do(lambda: [card._take(name, data) for name, data in files.items()])

    def press(self, markup, label):
        (action,) = re.findall(rf'<button data-action="([^"]+)"[^>]*>{label}</button>', markup.html)
        self.do(markup._handle_msg, action)


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]*>", " ", markup.html))
