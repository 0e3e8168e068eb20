"""Events out of request bodies."""

import asyncio
from typing import Any
from urllib.parse import unquote

from fastapi import Request

from retakt.model import limits
from retakt.model.base import parse_json
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt_services.api.problems import Refusal

#: A body this small is read faster than a thread could be asked to.
_SMALL = 4_096


async def events_in(request: Request, defaults: dict[str, str] | None = None) -> list[Event]:
    """One event or an array, structured or binary. One malformed event refuses them all.

    With `defaults`, events may leave out those attributes and their ids.
    """
    body = await _body(request)
    binary = {name[3:]: unquote(value) for name, value in request.headers.items() if name.startswith("ce-")}
    if len(body) < _SMALL:
        return _read(body, binary, defaults)
    return await asyncio.to_thread(_read, body, binary, defaults)


async def _body(request: Request) -> bytes:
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
    try:
        parsed = parse_json(body) if body or not binary else None
    except InvalidInput as error:
        raise Refusal.of(400, error) from None
    if binary:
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
