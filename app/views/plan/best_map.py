"""The shots of the protocol over two settings, as cells that fill in and can be taken."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from html import escape

import numpy as np

from app.exports.figure import PICTURES, result_picture
from app.exports.protocol import survey_csv
from app.plots.card import card
from app.session.fields import Field, box, menu, written
from app.views.batch import Batch, Progress
from app.views.plan.entries import Entries, active, from_setup, to_setup
from app.views.plan.inputs import Inputs
from app.views.plan.markup import styled_markup
from app.views.plan.script import best_script
from app.views.plan.state import PlanState
from app.views.plan.wording import error_html, in_words
from app.widgets.downloads import Downloads
from app.widgets.form import Form, fields_html
from app.widgets.markup import button, disabled_if, notice
from physics.advice import RefusalError
from physics.lab.design.best import dataset_of
from physics.lab.design.survey import AXES, Case, Outcome, Survey, best_of, outcome_at, survey_of
from physics.lab.setup.experiment import well_setting
from physics.parameters import Parameter

_STEPS = box(Parameter("steps", "Steps", "", 2, 11, 5, whole=True))
_ENDS = ("from", "to")
# Until a range is typed, it is these times the present value. A shallower well may hold no line.
_AROUND, _DEEPER = (0.6, 1.4), (1.0, 1.8)
_ANGLES = 0.0, 90.0
_PULSE_RANGE = {"duration_ms": 10.0}
_SIDES = {"across": "Across", "down": "Down"}
_FIND = button("find", "Find best", "Design the protocol at every point of these ranges")
_LEGEND = (
    "Shots for 5σ with two scans, a tilted reference being at the far end. Struck out: outside the "
    "model or its lifetimes. Click a cell to take it."
)
_SAVES = "".join(
    button(x, x.upper(), f"Download the map as {x.upper()}") for x in ("csv", *PICTURES)
)
_WHOLE = button("whole", "Show the last whole map", "Pause this one, and go back to that")
_ELSEWHERE = notice("info", "Your map is kept, and returns with its inputs and its reference.")
_KEPT_MAPS = 8


@dataclass(eq=False)
class _Map:
    """A search and how far it has come."""

    survey: Survey
    progress: Progress
    cancelled: bool = False

    @property
    def outcomes(self) -> dict[int, Outcome]:
        failed = {index: Outcome(failure=text) for index, text in self.progress.failures.items()}
        return self.progress.results | failed


class BestMap:
    def __init__(self, state: PlanState, inputs: Inputs) -> None:
        self._state, self._inputs = state, inputs
        self._reference = ""
        self._typed: dict[str, str] = {}
        self._maps: list[_Map] = []  # the one last shown comes last
        self._shown: _Map | None = None
        self._form = Form(self._enter)
        self._batch = Batch(state, "plan", self._draw, lambda x: in_words(x, state.plan_entries))
        self._batch.bar.visible = False
        self._table = styled_markup(on_action=self._act)
        self._refusal = styled_markup(on_action=inputs.act)
        self._downloads = Downloads(state, self._table, self._batch.fail)
        self.panel = card(
            styled_markup("<h2>Where does it take the fewest shots?</h2>"),
            self._form,
            styled_markup(f'<div class="row advice">{_FIND}</div>', self._act),
            self._refusal,
            self._batch.bar,
            self._table,
            name="best",
            sizing_mode="stretch_width",
        )

    def follow(self, reference: str) -> None:
        """Take the present inputs, and show the last map that they give."""
        self._reference, self._refusal.html = reference, ""
        with contextlib.suppress(RefusalError):  # which the plan reports
            self._show_form()
        self._show(next(iter(self._current_maps()), None))

    def script(self) -> str:
        return "" if self._shown is None else best_script(self._shown.survey)

    def _current_maps(self) -> list[_Map]:
        """Those of the present inputs and reference, the last shown first."""
        try:
            case = Case.of(to_setup(self._state.plan_entries), self._reference)
        except RefusalError:
            return []
        found = []
        for each in reversed(self._maps):
            with contextlib.suppress(RefusalError):  # if these inputs lack its axes
                found += [each] * each.survey.describes(case)
        return found

    def _last_whole(self) -> _Map | None:
        return next((x for x in self._current_maps() if not x.progress.tally.partial), None)

    def _fields(self) -> dict[str, Field]:
        """The form, whose defaults are ranges round the present values."""
        setup = to_setup(self._state.plan_entries)
        given = setup.experiment.inputs | {"excited_fraction": setup.excited_fraction}
        given |= _PULSE_RANGE if setup.pulse is None else setup.pulse.inputs
        options = {name: row.label for name, row in AXES.items() if name in given}
        if "rabi_mhz" not in given:  # microwaves take no tilt
            options["tilt_deg"] = AXES["tilt_deg"].label
        fields = {}
        for (side, label), first in zip(_SIDES.items(), options, strict=False):
            name = self._typed[side] if self._typed.get(side) in options else first
            fields[side] = replace(menu(label, options), default=name)
            factors = _DEEPER if name == well_setting(setup.experiment) else _AROUND
            ends = _ANGLES if name == "tilt_deg" else np.max(given[name]) * np.array(factors)
            for end, exact in zip(_ENDS, ends, strict=True):
                value = float(f"{exact:.3g}")
                fields[f"{side}_{name}_{end}"] = box(replace(AXES[name], label=end, default=value))
        return fields | {"steps": _STEPS}

    def _show_form(self) -> None:
        fields = self._fields()
        entries = {
            name: each.default if each.options else self._typed.get(name, written(each.default))
            for name, each in fields.items()
        }
        # The defaults are in the entries, so that a new plan does not redraw a box in use.
        plain = {name: replace(each, default=None) for name, each in fields.items()}
        rows = ({k: v for k, v in plain.items() if k.startswith(x)} for x in (*_SIDES, "steps"))
        html = "".join(f'<div class="inline">{fields_html(row)}</div>' for row in rows)
        self._form.param.update(html=html, entries=entries)

    def _enter(self, name: str, text: str) -> None:
        self._typed[name] = text
        with contextlib.suppress(RefusalError):
            self._show_form()

    def _read(self) -> Survey:
        fields, entries = self._fields(), self._form.entries
        if entries["across"] == entries["down"]:
            raise RefusalError("same_axes", [], "choose two different settings")
        steps, axes = _STEPS.read("“Steps”", entries["steps"]), {}
        for side in "down", "across":
            name = entries[side]
            keys = (f"{side}_{name}_{end}" for end in _ENDS)
            low, high = (fields[key].read(name, entries[key]) for key in keys)
            axes[name] = [float(f"{value:.4g}") for value in np.linspace(low, high, steps)]
        return survey_of(Case.of(to_setup(self._state.plan_entries), self._reference), axes)

    def _find(self) -> None:
        """Ranges that were searched before go on from where they were."""
        survey = self._read()
        same = (
            x for x in self._current_maps() if [*x.survey.axes.items()] == [*survey.axes.items()]
        )
        found = next(same, None) or _Map(survey, Progress({}, {}, survey.places))
        self._show(None)
        found.cancelled = False
        self._show(found)

    def _show(self, shown: _Map | None) -> None:
        """The map that leaves is paused, and kept."""
        if shown is not self._shown:
            if self._shown is not None:
                self._shown.cancelled = self._batch.cancelled
            self._shown = shown
            if shown is None:
                self._batch.start(())
            else:
                self._keep(shown)
                tasks = [(outcome_at, each) for each in shown.survey.arguments]
                self._batch.start(tasks, shown.progress, cancelled=shown.cancelled)
        self._batch.bar.visible = shown is not None
        self._write_table()

    def _keep(self, newest: _Map) -> None:
        others = [each for each in self._maps if each is not newest]
        if len(others) >= _KEPT_MAPS:
            others.remove(next((x for x in others if x.progress.tally.partial), others[0]))
        self._maps = [*others, newest]

    async def _draw(self, _: Progress) -> bool:
        self._write_table()
        return True

    def _write_table(self) -> None:
        html = _ELSEWHERE * bool(self._maps)
        if (shown := self._shown) is not None:
            html = _map_html(shown.survey, shown.outcomes, self._state.plan_entries)
            if mark := shown.progress.tally.mark:
                html = notice("warning", mark, _WHOLE * bool(self._last_whole())) + html
        with self._state.drawing():
            self._table.html = html

    def _act(self, action: str) -> None:
        shown, self._refusal.html = self._shown, ""
        try:
            if action == "find":
                self._find()
            elif shown is None:
                return
            elif action == "whole":
                self._show(self._last_whole() or shown)
            elif action == "csv":
                name = shown.progress.tally.file_name("shots.csv")
                self._table.download(name, survey_csv(shown.survey, shown.outcomes))
            elif action in PICTURES:
                name = shown.progress.tally.file_name(f"shots.{action}")
                request = dataset_of(shown.survey, shown.outcomes), action
                self._downloads.start(name, result_picture, request)
            elif action.isdecimal() and shown.outcomes.get(int(action), _NONE).significance >= 0:
                self._take(shown.survey.points[int(action)])
        except RefusalError as error:
            self._refusal.html = error_html(error.advice, self._state.plan_entries)

    def _take(self, point: Mapping[str, float]) -> None:
        """Only what the point changes is written, so every other box stays as it was typed."""
        setup = to_setup(self._state.plan_entries)
        case = Case.of(setup, self._reference).at(point)
        old = from_setup(setup)
        new = from_setup(
            replace(setup, experiment=case.experiment, pulse=case.pulse, **case.options)
        )
        shown = active(self._state.plan_entries)
        self._inputs.update({x: new[x] for x in active(new) if new[x] != old[x] or x not in shown})


_NONE = Outcome(failure="not solved yet")


def _map_html(survey: Survey, outcomes: Mapping[int, Outcome], entries: Entries) -> str:
    (down, rows), (across, columns) = survey.axes.items()
    best = best_of(outcomes)
    fewest = math.nan if best is None else outcomes[best].shots

    def cell(index: int) -> str:
        outcome = outcomes.get(index, _NONE)
        why = escape(in_words(outcome.failure or outcome.reason, entries))
        if math.isnan(outcome.significance):
            return f'<td title="{why}">{"·" if outcome is _NONE else outcome.status}</td>'
        text = "out of reach" if math.isnan(outcome.shots) else f"{outcome.shots:.0f}"
        style = 'class="barred"' * (not math.isnan(outcome.shots))
        if outcome.status == "ok":
            style = (
                f'class="{"best" * (index == best)}" style="--share:{fewest / outcome.shots:.0%}"'
            )
        hint = why or f"With pulses of {outcome.duration_ms:g} ms"
        return f'<td><button data-action="{index}" {style} title="{hint}">{text}</button></td>'

    head = "".join(f'<th scope="col">{value:g}</th>' for value in columns)
    body = "".join(
        f'<tr><th scope="row">{value:g}</th>'
        + "".join(cell(row * len(columns) + column) for column in range(len(columns)))
        + "</tr>"
        for row, value in enumerate(rows)
    )
    label = "Use the best" + " so far" * survey.tally(outcomes).partial
    take = disabled_if(best is None, button(str(best), label, "Put it in the inputs"))
    return (
        f'<table class="map"><tr><th></th><th colspan="{len(columns)}">{_label(across)}</th></tr>'
        f"<tr><th>{_label(down)}</th>{head}</tr>{body}</table>"
        f'<div class="row advice">{take}{_SAVES}'
        f'<span class="grow">{_LEGEND}</span></div>'
    )


def _label(name: str) -> str:
    return escape(", ".join(filter(None, (AXES[name].label, AXES[name].unit))))
