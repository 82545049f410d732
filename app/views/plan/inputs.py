"""The column of lab inputs, which also saves and loads the experiment file."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from app.files.experiment import MAX_BYTES, read_setup, write_setup
from app.plots.card import card
from app.views.plan.entries import (
    OPENING,
    Entries,
    active,
    from_arguments,
    from_setup,
    implied,
    refusals,
    shielded_example,
    starting_point,
    to_setup,
)
from app.views.plan.fields import FIELDS, SECTIONS
from app.views.plan.form import RevealingForm
from app.views.plan.hints import hints
from app.views.plan.markup import styled_markup
from app.views.plan.state import PlanState, to_link
from app.views.plan.upload import Upload
from app.views.plan.wording import in_words, named_fields
from app.widgets.form import fields_html
from app.widgets.markup import button, notice
from app.widgets.theme import asset_text
from physics.advice import RefusalError
from physics.lab.setup.examples import ILLUSTRATIVE, SHIELDED

_FILE_HEADER = (
    '<div class="row" style="margin-top:8px"><h2 class="grow">Experiment file</h2>'
    f"{button('save', 'Save', 'Download these inputs as experiment.toml')}</div>"
)
_EXAMPLES = "".join(
    button(name, f"Shielded {name.partition('-')[2]}", "Start from this illustrative example")
    for name in SHIELDED
)
_UNDO = button("undo", "Undo", "Bring back the inputs that the example replaced")
# "More" opens for a value that is not the default, which on the page is the opening one.
_FORM = "".join(
    f'<h2 class="section">{title}</h2>'
    + fields_html({name: replace(each, default=OPENING[name]) for name, each in section.items()})
    for title, section in SECTIONS.items()
)
_LONGEST_ENTRY = 1000  # at which a form cuts off what is typed; a stack from a file can be longer
_TOO_LONG = "That entry is too long for a box, and was not taken. Edit it in the experiment file."
_OF_NO_SPECIES = ("scan_points", "repeats", "shuffle", "correlations", "linear")


class Inputs:
    """Edits the state's `plan_entries`, and calls `on_change` when they change."""

    def __init__(self, state: PlanState, on_change: Callable[[], None]) -> None:
        self._state, self._on_change = state, on_change
        self._by_species: dict[str, Entries] = {}
        self._replaced: Entries = {}
        self._implied: dict[str, tuple[Entries, Entries]] = {}
        self._form = RevealingForm(self._enter, html=_FORM, stylesheets=[asset_text("plan.css")])
        self._examples = styled_markup(
            f'<div class="row"><h2 class="grow">Examples</h2>{_EXAMPLES}</div>', self._load_example
        )
        self._message = styled_markup(on_action=lambda _: self.update(self._replaced))
        self._file = styled_markup(_FILE_HEADER, lambda _: self._save())
        self._uploaded = "", b""
        self._loading = state.job(self._read_upload, self._refuse_upload)
        upload = Upload(MAX_BYTES, self._load, css_classes=["experiment-upload"])
        self.panel = card(
            self._examples,
            self._message,
            self._form,
            self._file,
            upload,
            name="inputs",
            sizing_mode="stretch_width",
        )
        self._show()
        state.follow(self._follow, "plan_entries")

    def update(self, entries: Entries, message: str = "") -> None:
        with self._state.drawing():
            self._message.html = message
            self._state.plan_entries = {**self._state.plan_entries, **entries}

    def set_argument(self, argument: str, value: object) -> None:
        """Change the field behind one argument of the Experiment."""
        self.update(from_arguments({argument: value}))

    def reveal(self, advice: Iterable[str] = (), fields: Iterable[str] = ()) -> None:
        """Open "More" wherever it hides one of `fields`, or a field that `advice` names."""
        named = (x for text in advice for x in named_fields(text, self._state.plan_entries))
        self._form.revealed = [*fields, *named]

    def _follow(self) -> None:
        with self._state.drawing():
            self._show()
            self._on_change()

    def _enter(self, name: str, text: str) -> None:
        if name == "species" and text in FIELDS[name].options:
            self._choose_species(text)
        elif len(text) >= _LONGEST_ENTRY:
            self._message.html = notice("error", _TOO_LONG)
        else:
            self.update(self._with_implied(name, text))

    def _with_implied(self, name: str, text: str) -> Entries:
        """Going back on a choice also takes back what it implied, unless that was changed since."""
        entries = self._state.plan_entries
        before, after = self._implied.get(name, ({}, {}))
        is_return = before.get(name) == text and after.items() <= entries.items()
        changes = {**implied(entries, name, text), **(before if is_return else {})}
        self._implied[name] = {each: entries[each] for each in changes}, changes
        return changes

    def _choose_species(self, species: str) -> None:
        """Each species keeps a form of its own, which begins as its example."""
        entries = self._state.plan_entries
        left, kept = entries["species"], {name: entries[name] for name in _OF_NO_SPECIES}
        self._by_species[left], self._replaced = entries, entries | {"species": species}
        message = ""
        if to_link(entries) != to_link(starting_point(left) | kept):
            keep = button(
                "keep", "Use them here", f"Keep these inputs, and change only to {species}"
            )
            message = notice("info", f"Your inputs are kept under {left}.", keep)
        self.update({**(self._by_species.get(species) or starting_point(species)), **kept}, message)

    def _load_example(self, name: str) -> None:
        if name not in SHIELDED:
            return
        entries = self._state.plan_entries
        example = shielded_example(name) | {each: entries[each] for each in _OF_NO_SPECIES}
        if example != entries:  # or a double click would leave nothing to undo
            self._by_species[entries["species"]] = self._replaced = entries
            self.update(example, notice("info", ILLUSTRATIVE, _UNDO))

    def _show(self) -> None:
        entries = self._state.plan_entries
        self._file.html = _FILE_HEADER
        self._form.param.update(
            entries={name: entries[name] for name in active(entries)},
            refusals=refusals(entries),
            hints=hints(entries),
        )

    def _save(self) -> None:
        entries = self._state.plan_entries
        try:
            self._file.download("experiment.toml", write_setup(to_setup(entries)).encode())
        except RefusalError as error:
            text = f"Not saved. {in_words(error.advice, entries)}."
            self._file.html = _FILE_HEADER + notice("error", text)

    def _load(self, name: str, data: bytes | None) -> None:
        self._file.html = _FILE_HEADER
        self._loading.cancel()
        if data is not None:
            self._uploaded = name, data
            self._loading.request()

    async def _read_upload(self) -> None:
        setup = await self._state.visitor.run(read_setup, self._uploaded[1], background=True)
        self.update(from_setup(setup))

    def _refuse_upload(self, message: str) -> None:
        name = self._uploaded[0][:80]
        with self._state.drawing():
            self._file.html = _FILE_HEADER + notice("error", f"{name}: {message.rstrip('.')}.")
