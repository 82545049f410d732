"""The column of lab inputs, which also saves and loads the experiment file."""

from collections.abc import Callable

from app.files.experiment import MAX_BYTES, read_setup, write_setup
from app.plots.card import card
from app.views.plan.entries import (
    Entries,
    PlanState,
    active,
    from_arguments,
    from_setup,
    refusals,
    to_setup,
)
from app.views.plan.fields import SECTIONS
from app.views.plan.markup import styled_markup
from app.views.plan.upload import Upload
from app.widgets.form import Form, fields_html
from app.widgets.markup import button, notice
from physics.lab import SPECIES
from physics.model.envelopes import PULSE_SHAPES

_FILE_HEADER = (
    '<div class="row" style="margin-top:8px"><h2 class="grow">Experiment file</h2>'
    f"{button('save', 'Save', 'Download these inputs as experiment.toml')}</div>"
)


class Inputs:
    """Edits the state's `plan_entries`, and calls `on_change` when they change."""

    def __init__(self, state: PlanState, on_change: Callable[[], None]) -> None:
        self._state, self._on_change = state, on_change
        html = "".join(
            f'<h2 class="section">{title}</h2>{fields_html(section)}'
            for title, section in SECTIONS.items()
        )
        self._form = Form(lambda name, text: self.update({name: text}), html=html)
        self._file = styled_markup(_FILE_HEADER, lambda _: self._save())
        self._uploaded = "", b""
        self._loading = state.job(self._read_upload, self._refuse_upload)
        upload = Upload(MAX_BYTES, self._load, css_classes=["experiment-upload"])
        self.panel = card(
            self._form, self._file, upload, name="inputs", sizing_mode="stretch_width"
        )
        self._show()

    def update(self, entries: Entries) -> None:
        self._state.plan_entries = {**self._state.plan_entries, **entries}
        with self._state.drawing():
            self._show()
            self._on_change()

    def set_argument(self, argument: str, value: float) -> None:
        """Change the field behind one argument of the Experiment."""
        self.update(from_arguments({argument: value}))

    def _show(self) -> None:
        entries = self._state.plan_entries
        self._file.html = _FILE_HEADER
        self._form.param.update(
            entries={name: entries[name] for name in active(entries)},
            refusals=refusals(entries),
            hints=_hints(entries),
        )

    def _save(self) -> None:
        try:
            setup = to_setup(self._state.plan_entries)
            self._file.download("experiment.toml", write_setup(setup).encode())
        except ValueError as error:
            self._file.html = _FILE_HEADER + notice("error", f"Not saved: {error}.")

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


def _hints(entries: Entries) -> dict[str, str]:
    hints = {}
    if preset := SPECIES.get(entries["species"]):
        caveat = f" Note that {preset.caveat}." if preset.caveat else ""
        loss = " It is lost to chemical reactions." * preset.reactive
        hints["species"] = preset.source + caveat + loss
    if shape := PULSE_SHAPES.get(entries["pulse"]):
        hints["pulse"] = f"{shape[0].upper()}{shape[1:]}."
    if entries["well"] == "lattice":
        hints["trap_khz"] = "The harmonic frequency at the bottom of a site."
    return hints
