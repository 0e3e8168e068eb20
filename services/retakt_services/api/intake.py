"""Events out of request bodies."""

import asyncio
from typing import Any, TypeVar
from urllib.parse import unquote

from fastapi import Request

from retakt.model import limits
from retakt.model.base import Document, parse_json
from retakt.model.errors import InvalidInput
from retakt.model.events import Event, is_structured
from retakt_services.api.problems import Refusal

#: A body this small is read faster than a thread could be asked to.
_SMALL = 4_096
Body = TypeVar("Body", bound=Document)


async def events_in(request: Request, defaults: dict[str, str] | None = None) -> list[Event]:
    """One event or an array, structured or binary. One malformed event refuses them all.

    With `defaults`, events may leave out those attributes and their ids.
    """
    body = await body_of(request)
    binary = {name[3:]: unquote(value) for name, value in request.headers.items() if name.startswith("ce-")}
    if request.headers.get("content-type", "").lower().startswith("application/cloudevents"):
        binary = {}
    if len(body) < _SMALL:
        return _read(body, binary, defaults)
    return await asyncio.to_thread(_read, body, binary, defaults)


async def document_in(request: Request, kind: type[Body]) -> Body:
    """An empty body is an empty object."""
    body = await body_of(request)
    return await asyncio.to_thread(lambda: kind.read(_parsed(body or b"{}")))


def takes(kind: type[Document]) -> dict[str, Any]:
    """What OpenAPI says of a route that calls `document_in`."""
    schema = {"$ref": f"#/components/schemas/{kind.__name__}"}
    return {"requestBody": {"content": {"application/json": {"schema": schema}}}}


def _parsed(body: bytes) -> Any:
    try:
        return parse_json(body)
    except InvalidInput as error:
        raise Refusal.of(400, error) from None


async def body_of(request: Request) -> bytes:
    too_large = Refusal(413, f"the body is over the limit of {limits.MESSAGE_BYTES // 2**20} MiB")
    if int(request.headers.get("content-length", 0)) > limits.MESSAGE_BYTES:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.MESSAGE_BYTES:
            raise too_large
    return bytes(body)


def _read(body: bytes, binary: dict[str, str], defaults: dict[str, str] | None) -> list[Event]:
    parsed = _parsed(body) if body or not binary else None
    if binary and not is_structured(parsed):
        parsed = {**binary, "data": parsed}
    if not isinstance(parsed, list):
        return [_event(parsed, "", defaults)]
    if len(parsed) > limits.EVENTS_PER_REQUEST:
        raise Refusal(413, f"a request may hold at most {limits.EVENTS_PER_REQUEST:,} events")
    return [_event(each, f"[{index}]", defaults) for index, each in enumerate(parsed)]


def _event(parsed: Any, place: str, defaults: dict[str, str] | None) -> Event:
    if defaults and isinstance(parsed, dict):
        parsed = {"id": place or "[0]", **defaults, **parsed}
    try:
        event = Event.read(parsed)
        event.payload()
    except InvalidInput as error:
        raise error.within(place) from None
    return event
