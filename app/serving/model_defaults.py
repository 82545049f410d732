"""Lets Bokeh 3.9 remember the plain defaults of its models.

It works a default out, and validates it, each time that a property which was never set is read.
That is a third of the time for which a new page holds the event loop.
"""

import logging
from typing import Any

import bokeh
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor

_log = logging.getLogger(__name__)

_IMMUTABLE = (type(None), int, float, str)


def remember_defaults() -> None:
    """It takes a private name of Bokeh. Without that the server warns, and is slower."""
    try:
        work_out = PropertyDescriptor._get_default
        is_made_afresh = PropertyDescriptor.has_unstable_default
    except AttributeError as error:
        _log.warning("Pages are built slowly with Bokeh %s: %s", bokeh.__version__, error)
        return
    defaults: dict[tuple[type, str], Any] = {}
    made_afresh: dict[tuple[type, str], bool] = {}

    def default(descriptor: PropertyDescriptor[Any], model: HasProps) -> Any:
        if descriptor.name in (vars(model).get("__themed_values__") or ()):
            return work_out(descriptor, model)
        if (key := (type(model), descriptor.name)) in defaults:
            return defaults[key]
        value = work_out(descriptor, model)
        if isinstance(value, _IMMUTABLE) and not unstable(descriptor, model):
            defaults[key] = value
        return value

    def unstable(descriptor: PropertyDescriptor[Any], model: HasProps) -> bool:
        if (key := (type(model), descriptor.name)) not in made_afresh:
            made_afresh[key] = is_made_afresh(descriptor, model)
        return made_afresh[key]

    PropertyDescriptor._get_default = default  # type: ignore[method-assign, assignment]
    PropertyDescriptor.has_unstable_default = unstable  # type: ignore[method-assign, assignment]
