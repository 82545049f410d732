"""Everything one visitor has chosen. Views read it and write to it, and share nothing else."""

import re
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import panel as pn
import param
from panel.io.state import set_curdoc

from app.jobs.latest import Latest
from app.jobs.workers import Visitor
from app.session.fields import Field, box, menu
from app.session.numbers import unreadable
from app.session.ranges import Ranges, read_ranges, write_ranges
from physics import Gas
from physics.parameters import SPECTRUM, TILTED_GAS

T = TypeVar("T")


class Setting(param.Parameter[T]):
    """A value that has a key in the link, and may have a place in a form."""

    __slots__ = ["field"]

    def __init__(self, field: Field) -> None:
        super().__init__(field.default)
        self.field = field


class _Sliders(param.Parameterized):
    """A setting for each row of SPECTRUM. Those that views read by name are declared."""

    r_d: float
    width: float
    temperature: float
    eta: float
    tilt_deg: float


for _row in SPECTRUM.values():
    _Sliders.param.add_parameter(_row.name, Setting(box(_row)))


def _read_plot(name: str, text: str) -> str:
    if not re.fullmatch(r"[a-z]{1,20}-\w{1,40}", text):
        raise unreadable("not_a_plot", name, "name a plot, such as explore-bands", text)
    return text


class State(_Sliders):
    """What all tabs share, and the way to the worker processes. A tab adds to it in a subclass."""

    tab: Setting[str] = Setting(Field())
    theme: Setting[str] = Setting(menu("Theme", ("system", "default", "dark")))
    tabs: Setting[str] = Setting(menu("Other tabs", ("shown", "hidden")))
    large: Setting[str | None] = Setting(Field(parse=_read_plot))
    ranges: Setting[Ranges] = Setting(Field(default={}, parse=read_ranges, write=write_ranges))
    dark = param.Boolean(False, doc="Whether the page is in its dark theme.")
    step = param.Event(doc="Makes the view that it comes with a new entry of the history.")
    replaced = param.Event(doc="Comes with a whole new view, which ends any refused entry.")
    loaded = param.Boolean(False, doc="Whether the browser has connected.")

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)  # type: ignore[no-untyped-call]
        self.visitor = Visitor()
        self._document = pn.state.curdoc
        self._jobs: list[Latest] = []

    @property
    def gas(self) -> Gas:
        """The gas that the sidebar describes."""
        return Gas(**{name: getattr(self, name) for name in TILTED_GAS})

    @property
    def can_draw(self) -> bool:
        """Panel drops what is drawn between a browser's fetching the page and its being ready."""
        context = self._document and self._document.session_context
        session = getattr(context, "session", None)
        return bool(self.loaded or (session is not None and not session.connection_count))

    @property
    def is_busy(self) -> bool:
        """Whether any job of this page is under way."""
        return any(job.running for job in self._jobs)

    @classmethod
    def fields(cls) -> dict[str, Field]:
        """Return the field of each setting, by its key in a link."""
        return {n: one.field for n, one in cls.param.objects().items() if isinstance(one, Setting)}

    def enter(self, name: str, text: str) -> None:
        """Change a setting as `text` asks, or refuse it."""
        setattr(self, name, self.fields()[name].read(name, text))

    def text(self, name: str) -> str:
        """Return a setting as a form or a link has it."""
        return self.fields()[name].write(getattr(self, name))

    def default(self, name: str) -> Any:
        """Return the value that a link need not mention."""
        return self.fields()[name].default

    def applies(self, name: str) -> bool:
        """Whether the menus call for a setting."""
        return self.fields()[name].applies(self.param.values())

    def apply_other_keys(self, query: Mapping[str, str]) -> list[str]:
        """Take the keys of a link that are not settings, and say what is wrong with any."""
        return [f"{key[:40]!r} is not a setting" for key in query]

    def other_keys(self) -> dict[str, str]:
        """Return what `apply_other_keys` would read back."""
        return {}

    def shows(self, tab: str) -> bool:
        """Whether a browser is looking at `tab`. Hidden tabs compute nothing."""
        return bool(self.loaded and self.tab == tab)

    def follow(self, callback: Callable[[], object], *names: str) -> None:
        """Call `callback` once for each change of any of the named settings."""
        self.param.watch(lambda *_: callback(), list(names))

    def job(self, run: Callable[[], Awaitable[None]], on_error: Callable[[str], None]) -> Latest:
        """Return a runner for `run` that stops when the page closes. `on_error` may draw."""
        self._jobs.append(Latest(run, self.drawing()(on_error)))
        return self._jobs[-1]

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """Change the page from a job. All the changes reach the browser as one message."""
        with set_curdoc(self._document), pn.io.hold():
            yield

    def close(self) -> None:
        """Drop all of this page's work."""
        for job in self._jobs:
            job.cancel()
        self._jobs.clear()
        self.visitor.close()
