"""JSON Schemas of the messages, made from the models."""

from functools import cache
from typing import Any, Literal, get_args

from pydantic import BaseModel, create_model
from pydantic.json_schema import models_json_schema

from retakt.model.events import PAYLOADS, Event
from retakt.model.outgoing import Outgoing

_REFERENCE = "#/components/schemas/{model}"


@cache
def incoming_messages() -> dict[str, type[BaseModel]]:
    """For each type of incoming event, a model of its envelope and data."""
    messages: dict[str, type[BaseModel]] = {}
    for name, payload in PAYLOADS.items():
        needs_data = any(field.is_required() for field in payload.model_fields.values())
        data: Any = (payload, ...) if needs_data else (payload | None, None)
        type_: Any = (Literal[name], ...)
        messages[name] = create_model(
            f"{payload.__name__}Event", __base__=Event, __doc__=payload.__doc__, type=type_, data=data
        )
    return messages


def outgoing_messages() -> dict[str, type[BaseModel]]:
    return {message.model_fields["type"].default: message for message in get_args(Outgoing)}


def opened(schema: Any) -> Any:
    """The schema of something that Retakt sends. A later release may add fields to it, so it allows any."""
    if isinstance(schema, list):
        return [opened(each) for each in schema]
    if isinstance(schema, dict):
        return {key: opened(value) for key, value in schema.items() if (key, value) != ("additionalProperties", False)}
    return schema


def components(*others: type[BaseModel]) -> dict[str, Any]:
    """The schemas of all messages and their parts, as OpenAPI and AsyncAPI list them."""
    schemas = _definitions(*incoming_messages().values(), *outgoing_messages().values(), *others)
    schemas |= {name: opened(schemas[name]) for name in _definitions(*outgoing_messages().values())}
    choices = [{"$ref": _REFERENCE.format(model=message.__name__)} for message in incoming_messages().values()]
    return schemas | {"IncomingEvent": {"oneOf": choices}}


def _definitions(*models: type[BaseModel]) -> dict[str, Any]:
    return dict(models_json_schema([(model, "validation") for model in models], ref_template=_REFERENCE)[1]["$defs"])
