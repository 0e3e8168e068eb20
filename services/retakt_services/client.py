"""A small client of the HTTP API. `Client`, `ServiceError` and `new_event` are public."""

import time
import uuid
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, Self
from urllib.parse import quote

import httpx
from pydantic_core import to_json

from retakt.model.events import Event
from retakt.model.line import Line
from retakt.model.outgoing import EventRejected, Outgoing, UnknownEvent, read_outgoing
from retakt.model.plan import Plan
from retakt.model.plants import Staffing
from retakt_services.tls import https_context

__all__ = ["Client", "ServiceError", "new_event"]

DEFAULT_URL = "http://127.0.0.1:8000"


class ServiceError(Exception):
    """The service refused, with HTTP `status`; or it could not be reached, and `status` is None."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


def new_event(type: str, line: str, data: Any = None, *, source: str = "retakt/client") -> Event:
    """An event with a fresh id and the time now. `type` may leave out "retakt."."""
    envelope = {"specversion": "1.0", "id": str(uuid.uuid4()), "source": source, "time": datetime.now(UTC)}
    return Event.read(envelope | {"type": f"retakt.{type.removeprefix('retakt.')}", "subject": line, "data": data})


class Client:
    """Use it in a `with` block. Every method raises `ServiceError`."""

    def __init__(
        self, url: str = DEFAULT_URL, *, read_token: str | None = None, write_token: str | None = None
    ) -> None:
        self._url, self._http = url, httpx.Client(timeout=60, verify=https_context())
        self._reading, self._writing = (
            {"Authorization": f"Bearer {token}"} if token else {} for token in (read_token, write_token)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def send(self, events: Sequence[Event]) -> list[Event]:
        """Return once the events are durable, with those that the service does not already know as repeats."""
        body = f"[{','.join(event.model_dump_json(exclude_none=True) for event in events)}]"
        headers = self._writing | {"Content-Type": "application/cloudevents-batch+json"}
        repeats = [
            (each["source"], each["id"])
            for each in self._request("POST", "/v1/events", headers, body).json()["repeats"]
        ]
        fresh = []
        for event in reversed(events):
            if (event.source, event.id) in repeats:
                repeats.remove((event.source, event.id))
            else:
                fresh.append(event)
        return fresh[::-1]

    def decide(self, events: Sequence[Event], timeout: float = 60) -> Iterator[Outgoing]:
        """Send events, and yield what comes of them until each is decided or rejected.

        Raises `TimeoutError` after `timeout` seconds with no outcome. The events still take effect.
        """
        stream = self._request("GET", "/v1/stream", self._reading, stream=True)
        try:
            sent = {(event.source, event.id) for event in self.send(events)}
            waiting, deadline, lines = set(sent), time.monotonic() + timeout, _lines(stream)
            while waiting:
                if time.monotonic() > deadline:
                    raise TimeoutError(f"no outcome within {timeout:g} s for {len(waiting)} of the events")
                if (line := next(lines)).startswith(b"data: "):
                    outcome = read_outgoing(line.removeprefix(b"data: "))
                    if not isinstance(outcome, UnknownEvent) and (answered := sent & _causes(outcome)):
                        yield outcome
                        deadline = time.monotonic() + timeout
                        waiting -= set() if outcome.type in _FOLLOWED_BY_KPIS else answered
        except (httpx.HTTPError, StopIteration):
            raise ServiceError(f"the stream from {self._url} broke off; the events still take effect") from None
        finally:
            stream.close()

    def plan(self, line: str) -> Plan:
        """The plan in force."""
        return Plan.read_tolerantly(self._about(line, "/plan").content)

    def staffing(self, plant: str) -> Staffing:
        """The loans that would help a plant. Send its `events` to make them."""
        path = f"/v1/plants/{quote(plant, safe='')}/staffing"
        return Staffing.read_tolerantly(self._request("GET", path, self._reading).content)

    def line(self, line: str) -> Line:
        """The line as the events have left it."""
        return Line.read_tolerantly(to_json(self._about(line).json()["line"]))

    def wait_until_ready(self, timeout: float = 120) -> None:
        deadline = time.monotonic() + timeout
        while True:
            try:
                self._request("GET", "/readyz", {})
            except ServiceError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)
            else:
                return

    def _about(self, line: str, path: str = "") -> httpx.Response:
        return self._request("GET", f"/v1/lines/{quote(line, safe='')}{path}", self._reading)

    def _request(
        self, method: str, path: str, headers: dict[str, str], body: str | None = None, *, stream: bool = False
    ) -> httpx.Response:
        try:
            request = self._http.build_request(method, self._url.rstrip("/") + path, headers=headers, content=body)
            response = self._http.send(request, stream=stream)
            if response.is_success:
                return response
            response.read()
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise ServiceError(f"cannot reach {self._url}: {error}") from None
        is_problem = response.headers.get("content-type") == "application/problem+json"
        detail = response.json()["detail"] if is_problem else response.reason_phrase
        raise ServiceError(f"{self._url} answered {response.status_code}: {detail}", response.status_code)


_FOLLOWED_BY_KPIS = (
    "retakt.plan.published",
    "retakt.plan.proposed",
    "retakt.plan.scheduled",
    "retakt.plan.withdrawn",
    "retakt.line.blocked",
)


def _lines(stream: httpx.Response) -> Iterator[bytes]:
    """Split at line feeds only: httpx also splits at Unicode's separators, which names may hold."""
    rest = b""
    for chunk in stream.iter_bytes():
        *whole, rest = (rest + chunk).split(b"\n")
        yield from whole


def _causes(outcome: Outgoing) -> set[tuple[str, str]]:
    if not isinstance(outcome, EventRejected):
        return {(cause.source, cause.id) for cause in outcome.data.caused_by}
    event = outcome.data.event
    return {(str(event.get("source")), str(event.get("id")))} if isinstance(event, dict) else set()
