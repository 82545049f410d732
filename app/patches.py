"""Every private name of Bokeh and Panel that the server replaces or reads, each with its reason.

Those in the browser are in assets/patches.js.
"""

import logging
import math
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from typing import Any

import param
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.wrappers import PropertyValueDict, PropertyValueList
from bokeh.core.serialization import Serializer
from bokeh.document import document as document_module
from bokeh.document.models import DocumentModelManager
from bokeh.model import Model
from bokeh.model import util as model_util
from bokeh.models import Range1d
from bokeh.server import contexts, session
from bokeh.server.server import BaseServer
from bokeh.util import callback_manager
from panel.custom import ReactiveESM
from panel.io import document as panel_io
from panel.io.state import state
from panel_material_ui import MenuButton, Switch, TabMenu
from panel_material_ui.template.base import Page

from physics.advice import RefusalError

_log = logging.getLogger(__name__)

MATERIAL_IN_USE = (MenuButton, Page, Switch, TabMenu)
_IMMUTABLE = (type(None), int, float, str)
_CONTAINERS = (PropertyValueList, PropertyValueDict)
_SAMPLE: Any = Range1d()  # on which a patch tries the names that it will read
_numberings: list[tuple[str, Counter[str]]] = []


def apply_patches() -> None:
    """Refuse if one is lost that the server needs. One that only saves time costs a warning."""
    for patch in (*NEEDED, *FOR_SPEED):
        try:
            patch()
        except AttributeError as error:
            if patch in NEEDED:
                raise unsupported(patch.__name__.replace("_", " "), error) from None
            _log.warning("The server is slower with %s: %s", _versions(), error)


def unsupported(purpose: str, cause: object) -> RefusalError:
    """Return the reason why the server does not start."""
    return RefusalError(
        "unsupported_version",
        [],
        f"The server does not start, since it cannot {purpose} with {_versions()} ({cause}). "
        "Install the versions in constraints.txt.",
    )


def _versions() -> str:
    return ", ".join(f"{name} {version(name)}" for name in ("bokeh", "panel", "tornado"))


def _is_before(package: str, *release: int) -> bool:
    return tuple(map(int, version(package).split(".")[:2])) < release


def _replace(owner: object, name: str, replacement: object) -> Any:
    """Unlike an assignment, this fails if the name has gone."""
    original = getattr(owner, name)
    setattr(owner, name, replacement)
    return original


def routes_of(server: BaseServer) -> Any:
    """Return the Tornado application, to whose handlers Bokeh has no public way."""
    try:
        return server._tornado
    except AttributeError as error:
        raise unsupported("limit the visitors", error) from None


def material_bundle() -> str:
    """Return the address of Material's script, which the page can thus fetch early."""
    return str(Page._render_esm(server=True))


def stay_on_the_event_loop() -> None:
    """Bokeh 3.10 changes a page in threads, while our jobs draw on it from the event loop.

    Neither HoloViews nor param is safe in threads, and all that takes long is in processes anyway.
    """
    if _is_before("bokeh", 3, 10):
        return

    async def call(function: Callable[..., Any], *args: Any, **options: Any) -> Any:
        return function(*args, **options)

    _replace(session, "_run_in_executor", call)
    _replace(session.ServerSession, "_run_in_executor", staticmethod(call))
    _replace(contexts.ApplicationContext, "_can_initialize_document_in_worker", lambda _: False)


def send_every_queued_message() -> None:
    """Panel 1.9 can leave a page's last update unsent on a busy server.

    It queues messages while the socket is busy, and marks the document as blocked. The task that
    sends one batch clears the mark, so the task of a batch that was queued meanwhile sends nothing.
    """
    if not _is_before("panel", 1, 10):
        return
    queued, blocked = panel_io._WRITE_MSGS, panel_io._WRITE_BLOCK

    async def send_queued(document: Any) -> None:
        if queued.get(document):
            blocked[document] = True
        await send_if_marked(document)

    send_if_marked: Callable[..., Awaitable[None]] = _replace(
        panel_io, "_dispatch_msgs", send_queued
    )


def unfreeze_after_errors() -> None:
    """Bokeh's `freeze()` does not end if its block raises, and then no later figure updates."""

    @contextmanager
    def freeze(models: DocumentModelManager) -> Iterator[None]:
        frozen = ExitStack()
        frozen.enter_context(fragile(models))
        try:
            yield
        finally:
            frozen.close()  # which, unlike a `with` block, does not pass the error in

    fragile = _replace(DocumentModelManager, "freeze", freeze)


def number_models_by_page() -> None:
    """Bokeh counts the models of all pages together, so no two pages could share an opening."""
    _ = _SAMPLE._id

    def new(cls: type[Model], *args: Any, **options: Any) -> Any:
        model = create(cls, *args, **options)
        if _numberings and "id" not in options:
            prefix, counts = _numberings[-1]
            counts[cls.__name__] += 1
            model._id = f"{prefix}-{cls.__name__}-{counts[cls.__name__]}"
        return model

    create = _replace(Model, "__new__", staticmethod(new))


@contextmanager
def numbering(prefix: str, counts: Counter[str]) -> Iterator[None]:
    """Name new models after `prefix`, their class and their place in `counts` of that class."""
    _numberings.append((prefix, counts))
    try:
        yield
    finally:
        _numberings.pop()


def leave_garbage_to_us() -> None:
    """Panel collects all garbage after each visit, which in a crowd halts the server."""
    _replace(panel_io, "_garbage_collect", lambda: None)


def remember_defaults() -> None:
    """Bokeh works a default out, and validates it, whenever it is read: a third of a build."""
    samples: dict[tuple[type, str], Any] = {}
    made_afresh: dict[tuple[type, str], bool] = {}

    def default(descriptor: PropertyDescriptor[Any], model: HasProps) -> Any:
        name, own = descriptor.name, vars(model)
        if name in (own.get("__themed_values__") or ()):
            return work_out(descriptor, model)
        if name in (made := own["_unstable_default_values"]):
            return made[name]
        if (key := (type(model), name)) not in samples:
            value = work_out(descriptor, model)
            sources = descriptor.property._default, model._overridden_defaults().get(name)
            is_empty = isinstance(value, _CONTAINERS) and not value
            if (is_empty or isinstance(value, _IMMUTABLE)) and not any(map(callable, sources)):
                samples[key] = type(value) if is_empty else value
            return value
        if isinstance(value := samples[key], type):
            value = value()
            value._register_owner(model, descriptor)
        if unstable(descriptor, model):
            made[name] = value
        return value

    def unstable(descriptor: PropertyDescriptor[Any], model: HasProps) -> bool:
        if (key := (type(model), descriptor.name)) not in made_afresh:
            made_afresh[key] = is_made_afresh(descriptor, model)
        return made_afresh[key]

    _ = _SAMPLE._unstable_default_values, _SAMPLE._overridden_defaults
    _ = _SAMPLE.lookup("tags").property._default, PropertyValueList._register_owner
    is_made_afresh = _replace(PropertyDescriptor, "has_unstable_default", unstable)
    work_out = _replace(PropertyDescriptor, "_get_default", default)


def read_only_what_is_set() -> None:
    """To find a model's children or to send it, Bokeh reads all its properties. Few are set."""

    def held(model: HasProps) -> dict[str, Any]:
        themed = {name: getattr(model, name) for name in model.themed_values() or ()}
        return model._unstable_default_values | themed | model._property_values

    def visit_children(value: Any, visitor: Callable[[Model], None]) -> None:
        if not isinstance(value, HasProps):
            visit_all(value, visitor)
            return
        may_refer = value.properties_with_refs()
        for name, child in held(value).items():
            if name in may_refer and not isinstance(child, _IMMUTABLE):
                model_util.visit_value_and_its_immediate_references(child, visitor)

    def values(model: HasProps, query: Callable[[Any], bool], **options: bool) -> Any:
        if options.get("include_defaults", True):
            return all_values(model, query, **options)
        names = held(model)
        return all_values(model, lambda one: one.name in names and query(one), **options)

    held(_SAMPLE)
    _ = model_util.visit_value_and_its_immediate_references
    visit_all = _replace(model_util, "visit_immediate_value_references", visit_children)
    all_values = _replace(HasProps, "query_properties_with_values", values)


def send_plain_values_as_they_are() -> None:
    """Bokeh tries a dozen types on each number of a curve."""

    def encode(serializer: Serializer, value: Any) -> Any:
        if type(value) is str or (type(value) is float and math.isfinite(value)):
            return value
        return encode_any(serializer, value)

    encode_any = _replace(Serializer, "encode", encode)


def define_only_our_components() -> None:
    """Each page would carry the definitions of all of Material's 150 components."""
    unused = {
        one._data_model
        for one in param.descendents(ReactiveESM, concrete=False)
        if one not in (ReactiveESM, *MATERIAL_IN_USE) and not one.__module__.startswith("app.")
    }
    is_defined: Callable[[type], bool] = _replace(
        document_module, "is_DataModel", lambda one: one not in unused and is_defined(one)
    )


def trust_callbacks() -> None:
    """Bokeh inspects the arguments of each of a page's 270 callbacks, in every page anew."""
    _replace(callback_manager, "_check_callback", lambda *_, **__: None)


def count_no_busy_callbacks() -> None:
    """Panel lists every callback of every visitor for a busy indicator, and the page has none."""
    for name in ("_add_busy_event", "_remove_busy_event"):
        _replace(type(state), name, lambda *_: None)


NEEDED = (
    stay_on_the_event_loop,
    send_every_queued_message,
    unfreeze_after_errors,
    number_models_by_page,
)
FOR_SPEED = (
    leave_garbage_to_us,
    remember_defaults,
    read_only_what_is_set,
    send_plain_values_as_they_are,
    define_only_our_components,
    trust_callbacks,
    count_no_busy_callbacks,
)
