"""The shots of the protocol over two settings, as cells that fill in and can be taken."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace
from html import escape

import numpy as np
import panel as pn

from app.exports.protocol import survey_csv
from app.session.fields import Field, box, menu, written
from app.views.batch import Batch, Progress
from app.views.plan.entries import Entries, from_setup, to_setup
from app.views.plan.inputs import Inputs
from app.views.plan.markup import styled_markup
from app.views.plan.script import best_script
from app.views.plan.state import PlanState
from app.views.plan.wording import in_words
from app.widgets.form import Form, fields_html
from app.widgets.markup import button, disabled_if
from physics.advice import RefusalError
from physics.lab.design.survey import AXES, Outcome, Survey, best_of, outcome_at, survey_of
from physics.lab.setup.experiment import well_setting
from physics.parameters import Parameter

_STEPS = box(Parameter("steps", "Steps", "", 2, 11, 5, whole=True))
_ENDS = ("from", "to")
# Until a range is typed, it is these times the present value. A shallower well may hold no line.
_AROUND, _DEEPER = (0.6, 1.4), (1.0, 1.8)
_PULSE_RANGE = {"duration_ms": 10.0}
_SIDES = {"across": "Across", "down": "Down"}
_FIND = button("find", "Find best", "Design the protocol at every point of these ranges")
_LEGEND = "Shots for 5σ. Struck out: outside the model or its lifetimes. Click a cell to take it."


class BestMap:
    def __init__(self, state: PlanState, inputs: Inputs) -> None:
        self._state, self._inputs = state, inputs
        self._reference = ""
        self._typed: dict[str, str] = {}
        self._survey: Survey | None = None
        self._outcomes: dict[int, Outcome] = {}
        self._form = Form(self._enter)
        self._batch = Batch(state, "plan", self._draw)
        self._batch.bar.visible = False
        self._table = styled_markup(on_action=self._act)
        self.panel = pn.Column(
            styled_markup('<h2 class="section">Where does it take the fewest shots?</h2>'),
            self._form,
            styled_markup(f'<div class="row advice">{_FIND}</div>', self._act),
            self._batch.bar,
            self._table,
            margin=0,
            sizing_mode="stretch_width",
        )

    def follow(self, reference: str) -> None:
        """Take the present inputs. A map that they no longer give is dropped."""
        self._reference = reference
        with contextlib.suppress(RefusalError):  # which the plan reports
            self._show_form()
            if (survey := self._survey) is not None:
                case = to_setup(self._state.plan_entries).case(reference)
                if survey.describes(case):
                    return
        self._start(None)

    def script(self) -> str:
        return "" if self._survey is None else best_script(self._survey)

    def _fields(self) -> dict[str, Field]:
        """The form, whose defaults are ranges round the present values."""
        setup = to_setup(self._state.plan_entries)
        given = setup.experiment.inputs | {"excited_fraction": setup.excited_fraction}
        given |= _PULSE_RANGE if setup.pulse is None else setup.pulse.inputs
        options = {name: row.label for name, row in AXES.items() if name in given}
        fields = {}
        for (side, label), first in zip(_SIDES.items(), options, strict=False):
            name = self._typed[side] if self._typed.get(side) in options else first
            fields[side] = replace(menu(label, options), default=name)
            factors = _DEEPER if name == well_setting(setup.experiment) else _AROUND
            for end, factor in zip(_ENDS, factors, strict=True):
                value = float(f"{factor * np.max(given[name]):.3g}")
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
        html = f'<div class="inline">{fields_html(plain)}</div>'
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
        return survey_of(to_setup(self._state.plan_entries).case(self._reference), axes)

    def _start(self, survey: Survey | None) -> None:
        self._survey, self._outcomes = survey, {}
        self._batch.start([(outcome_at, each) for each in survey.arguments] if survey else ())
        self._batch.bar.visible = survey is not None
        self._table.html = _map_html(survey, {}, self._state.plan_entries) if survey else ""

    async def _draw(self, progress: Progress) -> bool:
        failed = {index: Outcome(failure=text) for index, text in progress.failures.items()}
        self._outcomes = progress.results | failed
        if self._survey is not None:
            with self._state.drawing():
                self._table.html = _map_html(self._survey, self._outcomes, self._state.plan_entries)
        return True

    def _act(self, action: str) -> None:
        if action == "find":
            try:
                self._start(self._read())
            except RefusalError as error:
                self._start(None)
                self._batch.bar.visible = True
                self._batch.fail(f"{in_words(error.advice, self._state.plan_entries)}.")
        elif self._survey is None:
            return
        elif action == "csv":
            self._table.download("shots.csv", survey_csv(self._survey, self._outcomes))
        elif action.isdecimal() and self._outcomes.get(int(action), _NONE).significance >= 0:
            case = self._survey.case.at(self._survey.points[int(action)])
            setup = to_setup(self._state.plan_entries)
            taken = replace(setup, experiment=case.experiment, pulse=case.pulse, **case.options)
            self._inputs.update(from_setup(taken))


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
    take = disabled_if(best is None, button(str(best), "Use the best", "Put it in the inputs"))
    return (
        f'<table class="map"><tr><th></th><th colspan="{len(columns)}">{_label(across)}</th></tr>'
        f"<tr><th>{_label(down)}</th>{head}</tr>{body}</table>"
        f'<div class="row advice">{take}{button("csv", "CSV", "Download the map")}'
        f'<span class="grow">{_LEGEND}</span></div>'
    )


def _label(name: str) -> str:
    return escape(", ".join(filter(None, (AXES[name].label, AXES[name].unit))))
