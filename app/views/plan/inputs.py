"""The step that describes the experiment. It also saves and loads the experiment file."""

from collections.abc import Callable, Iterable
from itertools import count

from app.files.experiment import MAX_BYTES, read_setup, write_setup
from app.plots.card import card
from app.views.plan.entries import (
    OPENING,
    Entries,
    active,
    example_entries,
    from_arguments,
    from_setup,
    implied,
    refusals,
    starting_point,
    to_setup,
)
from app.views.plan.fields import ERRORS, FIELDS, SECTIONS
from app.views.plan.footing import footing_html
from app.views.plan.hints import hints
from app.views.plan.markup import styled_markup
from app.views.plan.state import PlanState, to_link
from app.views.plan.upload import Upload
from app.views.plan.wording import in_words, named_fields
from app.widgets.form import Form, fields_html
from app.widgets.markup import button, notice
from app.widgets.theme import asset_text
from physics.advice import RefusalError
from physics.lab.setup.examples import ILLUSTRATIVE, SHIELDED, TYPICAL

_EXAMPLES = {"40K87Rb": "KRb", **{x: f"Shielded {x.partition('-')[2]}" for x in SHIELDED}}
_EXAMPLE_BUTTONS = '<div class="row examples"><span class="quiet">Try</span>{}</div>'.format(
    "".join(button(name, label, "Start from this example") for name, label in _EXAMPLES.items())
)
_UNDO = button("undo", "Undo", "Bring back the inputs that the example replaced")
_SAVE = button("save", "Save", "Download these inputs as experiment.toml")
_FORM = "".join(
    f'<h2 class="section">{title}</h2>{fields_html(fields)}' for title, fields in SECTIONS.items()
)
_LONGEST_ENTRY = 1000  # at which a form cuts off what is typed; a stack from a file can be longer
_TOO_LONG = "That entry is too long for a box, and was not taken. Edit it in the experiment file."
_OF_NO_SPECIES = ("scan_points", "repeats", "shuffle", "correlations", "linear")


class Inputs:
    """Edits the state's `plan_entries`, and calls `on_change` when they change.

    `on_script` answers the button that ends each `footing`.
    """

    def __init__(
        self, state: PlanState, on_change: Callable[[], None], on_script: Callable[[], None]
    ) -> None:
        self._state, self._on_change, self._on_script = state, on_change, on_script
        self._by_species: dict[str, Entries] = {}
        self._replaced: Entries = {}
        self._implied: dict[str, tuple[Entries, Entries]] = {}
        self._forms: list[Form] = []
        self._requests = count()
        self._top = styled_markup(_EXAMPLE_BUTTONS, self._load_example)
        self._uploaded = "", b""
        self._loading = state.job(self._read_upload, self._refuse_upload)
        self._file = Upload(
            "experiment",
            "<u>Open</u> an experiment file",
            self._load,
            limit=MAX_BYTES,
            most=0,
            beside=_SAVE,
            on_action=lambda _: self._save(),
        )
        parts = self._top, self.form(_FORM), self._file
        self.panel = card(*parts, name="inputs", sizing_mode="stretch_width")
        state.follow(self._follow, "plan_entries")

    def form(self, html: str) -> Form:
        """Return a form for some of the inputs, which is kept equal to them."""
        self._forms.append(Form(self._enter, html=html, stylesheets=[asset_text("plan.css")]))
        self._show()
        return self._forms[-1]

    def footing(self, step: str) -> str:
        """What an answer in that step rests on. Its clicks are for `act`."""
        return footing_html(self._state.plan_entries, step)

    def act(self, action: str) -> None:
        name = action.removeprefix("edit-")
        if action == "python":
            self._on_script()
        elif name in FIELDS:
            with self._state.drawing():
                step = "proof" if name in ERRORS else self._state.plan_step
                self._state.param.update(plan_step=step, plan_editing=name not in ERRORS)
                for form in self._forms:
                    form.focused = [name, next(self._requests)]

    def update(self, entries: Entries, message: str = "") -> None:
        with self._state.drawing():
            self._top.html = _EXAMPLE_BUTTONS + message
            self._state.plan_entries = {**self._state.plan_entries, **entries}

    def set_argument(self, argument: str, value: object) -> None:
        """Change the field behind one argument of the Experiment."""
        self.update(from_arguments({argument: value}))

    def reveal(self, advice: Iterable[str]) -> None:
        """Open "More" wherever it hides a field that `advice` names."""
        named = [x for text in advice for x in named_fields(text, self._state.plan_entries)]
        for form in self._forms:
            form.revealed = named

    def _follow(self) -> None:
        with self._state.drawing():
            self._show()
            self._on_change()

    def _enter(self, name: str, text: str) -> None:
        if name == "species" and text in FIELDS[name].options:
            self._choose_species(text)
        elif len(text) >= _LONGEST_ENTRY:
            self._top.html = _EXAMPLE_BUTTONS + notice("error", _TOO_LONG)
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
        if name not in _EXAMPLES:
            self.update(self._replaced)
            return
        entries = self._state.plan_entries
        example = example_entries(name) | {each: entries[each] for each in _OF_NO_SPECIES}
        if example != entries:  # or a double click would leave nothing to undo
            self._by_species[entries["species"]] = self._replaced = entries
            caveat = ILLUSTRATIVE if name in SHIELDED else TYPICAL
            self.update(example, notice("info", caveat, _UNDO))

    def _show(self) -> None:
        entries = self._state.plan_entries
        shown = {name: entries[name] for name in active(entries)}
        self._file.draw()
        for form in self._forms:
            # What a link or a file has set comes into view. The wavelength follows the spacing.
            new = [x for x, text in shown.items() if text not in (form.entries.get(x), OPENING[x])]
            form.param.update(
                entries=shown,
                refusals=refusals(entries),
                hints=hints(entries),
                revealed=[name for name in new if name != "wavelength_nm"],
            )

    def _save(self) -> None:
        entries = self._state.plan_entries
        try:
            self._file.download("experiment.toml", write_setup(to_setup(entries)).encode())
        except RefusalError as error:
            self._file.draw(f"Not saved. {in_words(error.advice, entries)}.")

    def _load(self, name: str, data: bytes | None) -> None:
        self._loading.cancel()
        if data is not None:
            self._uploaded = name, data
            self._loading.request()

    async def _read_upload(self) -> None:
        setup = await self._state.visitor.run(read_setup, self._uploaded[1], background=True)
        self.update(from_setup(setup))

    def _refuse_upload(self, message: str) -> None:
        self._file.draw(f"{self._uploaded[0][:80]}: {message.rstrip('.')}.")
