"""Warnings, verdicts and refusals as data, so that no program has to read their English."""

import re
from collections.abc import Callable, Iterable
from typing import Any, Self


class Advice(str):
    """A sentence for the user, which is also a string.

    code: what it is about, such as "above_limit". Programs compare this, and never the text.
    settings: the arguments that it concerns.

    Backticks mark where the text names one of its settings, so that a form can put a label there.

    >>> advice = Advice("too_hot", ["temperature_nk"], "Lower `temperature_nk`.")
    >>> advice, advice.worded(str.upper)
    ('Lower temperature_nk.', 'Lower TEMPERATURE_NK.')
    """

    code: str
    settings: tuple[str, ...]
    marked: str

    def __new__(cls, code: str, settings: Iterable[str], text: str) -> Self:
        settings = tuple(settings)
        marked = text.marked if isinstance(text, Advice) else text
        advice = super().__new__(cls, _fill(marked, settings, str))
        advice.code, advice.settings, advice.marked = code, settings, marked
        return advice

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, self.settings, self.marked)

    @property
    def text(self) -> str:
        """The sentence as a plain string."""
        return str(self)

    def worded(self, label: Callable[[str], str]) -> str:
        """The sentence with `label(name)` wherever it names a setting."""
        return _fill(self.marked, self.settings, label)

    def within(self, before: str = "", after: str = "") -> "Advice":
        """The same advice with words around it, such as the file or the scan that it is about."""
        return Advice(self.code, self.settings, before + self.marked + after)


class RefusalError(ValueError):
    """Input that cannot be taken. Any other ValueError is a bug, and is never shown as advice."""

    def __init__(self, code: str, settings: Iterable[str], text: str) -> None:
        self.advice = Advice(code, settings, text)
        super().__init__(self.advice.text)

    def __reduce__(self) -> tuple[Any, ...]:
        # A subclass may take other arguments, so its __init__ is passed over.
        return BaseException.__new__, (type(self), *self.args), self.__dict__

    @property
    def code(self) -> str:
        """That of its advice."""
        return self.advice.code

    def within(self, before: str = "", after: str = "") -> "RefusalError":
        """The same refusal with words around it."""
        advice = self.advice.within(before, after)
        return RefusalError(advice.code, advice.settings, advice)


def advice(code: str, text: str) -> Advice:
    """Advice whose settings are all that `text` marks. It must quote nothing that a user typed."""
    return Advice(code, dict.fromkeys(re.findall(r"`(\w+)`", text)), text)


def refusal(code: str, text: str) -> RefusalError:
    """The same as an error to raise."""
    return RefusalError(code, advice(code, text).settings, text)


def either(*settings: str | None) -> str:
    """The marked names of a choice of settings, leaving out None."""
    return " or ".join(f"`{name}`" for name in settings if name)


def _fill(marked: str, settings: tuple[str, ...], label: Callable[[str], str]) -> str:
    if not settings:
        return marked
    names = "|".join(map(re.escape, settings))
    return re.sub(f"`({names})`", lambda mark: label(mark[1]), marked)
