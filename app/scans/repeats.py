"""Repeats that stand side by side: columns such as N1 to N4, or those of a matrix."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.scans.column import ScanColumn
from app.scans.failed_shots import never_taken
from app.scans.second_setting import names_repeats
from app.scans.steps import is_counter
from physics.advice import Advice
from physics.arrays import Array

_LAST_NUMBER = re.compile(r"(?P<before>.*?)[\s_./#-]*(?P<number>\d{1,9})(?P<after>\D*)")
_UNIT = re.compile(r"\s*[(\[][^\d#][^(\[]*[)\]]$")


@dataclass(frozen=True, eq=False)
class Repeats:
    """Columns that are named alike. `stem` is what their names share."""

    columns: list[ScanColumn]
    frequency: ScanColumn
    stem: str = ""
    is_counted: bool = True

    @property
    def label(self) -> str:
        first, last = self.columns[0].label, self.columns[-1].label
        return first if len(self.columns) == 1 else f"{first} to {last}"

    @property
    def are_evident(self) -> bool:
        """Whether they may be pooled without asking."""
        return self.is_counted and self.are_alike and (self.agree or names_repeats(self.stem))

    @cached_property
    def are_alike(self) -> bool:
        """Of one size, and each with its own noise. Pooled copies would understate the errors."""
        if len(self._signals) < 2 or self._signals.shape[1] < 3:
            return False
        sizes = np.sqrt(np.nanmean(self._signals**2, axis=1))
        across = _typical(np.diff(self._signals, axis=0) - np.diff(self._levels, axis=0)) / 2**0.5
        along = _typical(np.diff(self._signals, 2, axis=1)) / 6**0.5
        return bool(np.quantile(sizes, 0.9) <= 2 * np.quantile(sizes, 0.1) and across >= along / 3)

    @cached_property
    def agree(self) -> bool:
        """Whether they differ by noise alone. Another line would show in neighbouring shots."""
        apart = self._signals - np.nanmean(self._signals, axis=0)
        offsets = np.nanmean(apart, axis=1, keepdims=True)
        noise = apart - offsets
        variance = np.nanmean(noise**2)
        shared = np.nanmean(noise[:, 1:] * noise[:, :-1])
        by_chance = 3.5 / np.sqrt(max(np.isfinite(noise).sum() - noise.shape[1], 1))
        return bool(
            shared <= max(by_chance, 0.2) * variance and np.mean(offsets**2) <= 9 * variance
        )

    @property
    def notes(self) -> list[Advice]:
        if len(self.columns) == 1:
            return []
        text = f"Took the {len(self.columns)} columns {self.label!r} as repeats"
        if self.are_alike and self.agree:
            return [Advice("repeats_pooled", [], f"{text}.")]
        doubt = "though they do not scatter about one curve as independent repeats do"
        return [Advice("repeats_differ", ["signal"], f"{text}, {doubt}.")]

    @cached_property
    def _signals(self) -> Array:
        """A row for each repeat, in the order of the frequencies that two or more of them reach."""
        frequency = self.frequency.values
        rows = np.array(
            [np.where(never_taken(frequency, x.values), np.nan, x.values) for x in self.columns]
        )
        rows = np.clip(rows, -1e100, 1e100)[:, np.argsort(frequency)[: self.frequency.finite.size]]
        rows = rows[:, np.isfinite(rows).sum(axis=0) > 1]
        return np.asarray(rows[np.isfinite(rows).sum(axis=1) > 2])

    @property
    def _levels(self) -> Array:
        return np.asarray(np.nanmean(self._signals, axis=1, keepdims=True))

    def is_summed_up_by(self, column: ScanColumn) -> bool:
        """Whether `column` is their mean or their sum."""
        values = np.array([each.values for each in self.columns])
        whole = np.isfinite(values).all(axis=0) & np.isfinite(column.values)
        total = values[:, whole].sum(axis=0)
        return bool(whole.any()) and any(
            np.allclose(column.values[whole], total / count, rtol=1e-2, atol=0)
            and np.std(column.values[whole] - total / count) <= 0.02 * np.std(total / count)
            for count in (1, len(self.columns))
        )


def repeats_among(columns: list[ScanColumn], frequency: ScanColumn) -> list[Repeats]:
    """The sets of columns whose names differ only in one number."""
    families: dict[str, list[tuple[int, ScanColumn]]] = defaultdict(list)
    for column in columns:
        name = _UNIT.sub("", column.name)
        match = _LAST_NUMBER.fullmatch(name[-200:])
        # pandas reads N, N, N as N, N.1, N.2.
        stem = match["before"] + match["after"] if match else name
        number = int(match["number"]) if match else 0
        families[stem + column.name[len(name) :]].append((number, column))
    return [
        Repeats(
            [column for _, column in members],
            frequency,
            _UNIT.sub("", stem),
            is_counter(np.array([number for number, _ in members]))
            and not re.search(r"=|(?<![a-z])([km]?v|g|[mu]s|mw)$", _UNIT.sub("", stem).lower()),
        )
        for stem, members in families.items()
        if len(members) > 1
    ]


def _typical(differences: Array) -> float:
    """A size that the few large differences on a line do not set."""
    sizes = np.abs(differences[np.isfinite(differences)])
    return float(np.quantile(sizes, 0.6)) if sizes.size else 0.0
