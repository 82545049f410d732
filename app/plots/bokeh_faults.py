"""A way round a fault of Bokeh 3.9 that breaks plots that are redrawn."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from bokeh.document.models import DocumentModelManager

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
