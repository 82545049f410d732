"""A page as it opens. That is the same for all who follow one link, but for its models' names."""

import json
import re
from functools import cached_property
from typing import Any

from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.document.events import ModelChangedEvent

# What param calls an object that was given no name. Nothing reads it.
_SERIAL_NAME = re.compile(r"[A-Z]\w*\d{5}")


class Opening:
    """`document` as Bokeh sends it. The names of its models start with `prefix`."""

    def __init__(self, document: Document, prefix: str) -> None:
        self._parts = serialize_json({"doc": document.to_json(deferred=False)}).split(prefix)

    def text(self, prefix: str) -> str:
        """Return the answer to the browser whose page has this prefix."""
        return prefix.join(self._parts)

    def changes(self, own: "Opening", document: Document, prefix: str) -> dict[str, Any]:
        """Return the patch that turns this opening into `own`, which is that of `document`."""
        kept, events = set(), []
        for model in document.models:
            name = model.id.removeprefix(prefix)
            if (before := self.models.get(name)) is None:
                continue
            kept.add(model)
            after = own.models.get(name, before)
            events += [
                ModelChangedEvent(document, model, key, model.lookup(key).get_value(model))
                for key in before | after
                if before.get(key, ...) != after.get(key, ...)
            ]
        return {"events": Serializer(references=kept, deferred=False).encode(events)}

    @cached_property
    def models(self) -> dict[str, dict[str, Any]]:
        """The properties of each model, in which other models are only named."""
        models = {}

        def take_out(value: dict[str, Any]) -> dict[str, Any]:
            if value.get("type") != "object" or "id" not in value:
                return value
            properties = models[value["id"]] = value.get("attributes", {})
            if _SERIAL_NAME.fullmatch(str(properties.get("name"))):
                del properties["name"]
            return {"id": value["id"]}

        json.loads(self.text(""), object_hook=take_out)
        return models
