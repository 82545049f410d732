"""Ways round two faults of Bokeh 3.9, each of which breaks plots that are redrawn."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from bokeh.document.models import DocumentModelManager
from panel.custom import JSComponent

from app.widgets.theme import asset_text

_bokeh_freeze = DocumentModelManager.freeze


@contextmanager
def _freeze(models: DocumentModelManager) -> Iterator[None]:
    frozen = ExitStack()
    frozen.enter_context(_bokeh_freeze(models))
    try:
        yield
    finally:
        frozen.close()  # which, unlike a `with` block, does not pass the error in


def unfreeze_after_errors() -> None:
    """Keep a page alive after an error in one of its plots.

    Panel and HoloViews change models inside Bokeh's `freeze()`, which does not end if its block
    raises. The document then attaches no new model, so no later figure ever updates.
    """
    DocumentModelManager.freeze = _freeze  # type: ignore[method-assign, assignment]


class PaintAfterMessages(JSComponent):
    """Keeps the browser from painting a glyph that has taken only half of its new data.

    A glyph takes its coordinates at once and indexes them a moment later. If the same message
    changes the layout, BokehJS paints in between, and throws if the shapes have become fewer.
    """

    _esm = asset_text("painting.js")
