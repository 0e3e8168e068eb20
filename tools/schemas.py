"""Write schemas/ from the models: `make schemas`. Only examples/in is written by hand."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import retakt
from retakt_services.api.schemas import components, incoming_messages, opened, outgoing_messages
from retakt_services.app import openapi
from retakt_services.kafka.records import topic_for
from retakt_services.kafka.topics import EVENTS, OUTGOING_TOPICS

FOLDER = Path(__file__).parents[1] / "schemas"
_MAIN_LINE = "gearbox"
_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def documents() -> dict[str, Any]:
    """Each generated file, by its path in the folder."""
    taken, sent = incoming_messages() | {"line": retakt.Line}, outgoing_messages() | {"plan": retakt.Plan}
    schemas = {f"json/{name}.json": _DIALECT | model.model_json_schema() for name, model in taken.items()}
    schemas |= {f"json/{name}.json": _DIALECT | opened(model.model_json_schema()) for name, model in sent.items()}
    return schemas | _outgoing_examples() | {"openapi.json": openapi(), "asyncapi.json": _asyncapi()}


def incoming_examples(folder: str = "") -> list[Path]:
    """In the order in which they tell one line's story. The folders `shifts` and `sequences` tell other stories."""
    return sorted((FOLDER / "examples/in" / folder).glob("*.json"))


def _outgoing_examples() -> dict[str, Any]:
    """The last event of each type that the incoming examples lead to, with measured times set to zero."""
    examples = {}
    for event in retakt.replay(
        map(Path.read_text, incoming_examples() + incoming_examples("shifts")), iterations=50_000
    ):
        if event.subject != _MAIN_LINE and f"examples/out/{event.type}.json" in examples:
            continue
        example = examples[f"examples/out/{event.type}.json"] = event.model_dump(mode="json")
        for timed in (example["data"], example["data"].get("search", {})):
            timed.update({"seconds": 0.0} if "seconds" in timed else {})
    return examples


def _asyncapi() -> dict[str, Any]:
    messages = incoming_messages() | outgoing_messages()
    topics = {EVENTS: list(incoming_messages())}
    topics |= {topic: [name for name in outgoing_messages() if topic_for(name) == topic] for topic in OUTGOING_TOPICS}
    key = {"kafka": {"key": {"type": "string", "description": "The line's id, which is the event's subject."}}}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Retakt", "version": version("retakt"), "description": "The topics, as Retakt uses them."},
        "defaultContentType": "application/cloudevents+json",
        "servers": {"local": {"host": "localhost:9092", "protocol": "kafka"}},
        "channels": {
            topic: {
                "address": f"{{prefix}}.{topic}",
                "parameters": {"prefix": {"default": "retakt"}},
                "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in names},
            }
            for topic, names in topics.items()
        },
        "operations": {
            topic: {"action": "receive" if topic == EVENTS else "send", "channel": {"$ref": f"#/channels/{topic}"}}
            for topic in topics
        },
        "components": {
            "messages": {
                name: {
                    "name": name,
                    "summary": model.__doc__,
                    "payload": {"$ref": f"#/components/schemas/{model.__name__}"},
                    "bindings": key,
                }
                for name, model in messages.items()
            },
            "schemas": components(),
        },
    }


if __name__ == "__main__":
    for name, document in documents().items():
        (FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
        (FOLDER / name).write_text(json.dumps(document, indent=1) + "\n", "utf-8")
