"""Outgoing events as MQTT messages. One that the broker will not take is set aside, so that the others go on."""

import asyncio
import contextlib
import re
import uuid
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple
from urllib.parse import quote

from pydantic_core import from_json

from retakt.engine import envelope_of
from retakt.model.outgoing import EventRejected, Rejection
from retakt_services.archive import KPIS, PLAN, REMOVED, Entry
from retakt_services.relays.mqtt.connection import Connection, Dropped, Refused
from retakt_services.relays.retries import Retries

#: The last part of each type's topic. Any other type is an alert.
_TOPICS = {
    PLAN: "plan",
    KPIS: "kpis",
    "retakt.plan.proposed": "proposed",
    "retakt.plan.scheduled": "scheduled",
    "retakt.plan.withdrawn": "scheduled",
}
_RETAINED = (PLAN, KPIS)
#: What cannot stand in one level of a topic, and the sign of the escape.
_NOT_IN_A_LEVEL = re.compile("[/+#%\x00-\x1f\x7f-\x9f\ufdd0-\ufdef\ufffe\uffff]")
#: Some brokers refuse a message only by ending the connection. That is taken to be so when it has happened this often.
_MOST_DROPS = 3
_ENDS_THE_CONNECTION = "the broker ends the connection each time it is sent, so it may be too large or forbidden"


@dataclass
class _Progress:
    """Of one event. Any step may end the connection, and the next attempt goes on from there."""

    drops: int = 0
    refusal: str | None = None
    is_reported: bool = False
    cleared: set[str] = field(default_factory=set)
    """The retained topics of a line that it retires."""


class _Lack(NamedTuple):
    """The event that a retained topic should hold, and why it does not."""

    entry: Entry
    refusal: str


class Publisher:
    def __init__(self, root: str, retries: Retries) -> None:
        self._root, self._retries = root, retries
        self._progress: dict[Entry, _Progress] = {}
        self._one_at_a_time = asyncio.Lock()
        self._lacks: dict[str, _Lack] = {}
        """By topic."""

    def has_set_aside(self, entry: Entry) -> bool:
        lack = self._lacks.get(self._topic(entry.line, entry.type))
        return lack is not None and lack.entry.event == entry.event

    @property
    def worth_another_try(self) -> list[Entry]:
        """The events that retained topics lack, and that the broker may allow by now."""
        return [lack.entry for lack in self._lacks.values() if lack.refusal != _ENDS_THE_CONNECTION]

    def forget_refusals(self) -> None:
        for topic in list(self._lacks):
            self._note_delivery(topic)

    async def send(self, connection: Connection, entry: Entry) -> None:
        """Raises `Undelivered` if it should be called again."""
        progress = self._progress.setdefault(entry, _Progress())
        # After a connection has ended, only messages that go alone can show which of them was the cause.
        is_in_doubt = any(each.drops for each in self._progress.values())
        async with self._one_at_a_time if is_in_doubt else contextlib.nullcontext():
            if not progress.refusal:
                await self._attempt(connection, entry, progress)
            if progress.refusal:
                await self._set_aside(connection, entry, progress, progress.refusal)
        del self._progress[entry]

    async def _attempt(self, connection: Connection, entry: Entry, progress: _Progress) -> None:
        topic = self._topic(entry.line, entry.type)
        try:
            if entry.type == REMOVED:
                await self._clear_the_line(connection, entry.line, progress)
            await connection.publish(topic, entry.event, retain=entry.type in _RETAINED)
        except Refused as refusal:
            progress.refusal = str(refusal)
        except Dropped:
            progress.drops += 1
            progress.refusal = _ENDS_THE_CONNECTION if progress.drops >= _MOST_DROPS else None
            raise
        else:
            self._note_delivery(topic)

    async def _clear_the_line(self, connection: Connection, line: str | None, progress: _Progress) -> None:
        for topic in (self._topic(line, type_) for type_ in _RETAINED):
            if topic not in progress.cleared:
                await _offer(connection, topic, b"", retain=True)
                progress.cleared.add(topic)
                self._note_delivery(topic)

    async def _set_aside(self, connection: Connection, entry: Entry, progress: _Progress, refusal: str) -> None:
        """If the notice ends the connection too, the fault is not this event's, and the event waits."""
        topic = self._topic(entry.line, entry.type)
        if not progress.is_reported:
            if self.has_set_aside(entry):
                return
            if not (entry.type == KPIS and topic in self._lacks):  # Once is enough for those.
                words = f"the message for {topic} was set aside: {refusal}. The HTTP API has it"
                await _offer(connection, self._topic(entry.line, "alert"), _notice(entry, words))
                self._retries.warn(words, entry.line)
            progress.is_reported = True
            self._retries.health.set_aside += 1
        if entry.type in _RETAINED:
            self._lacks[topic] = _Lack(entry, refusal)
            self._retries.health.note_failure(topic)
            with contextlib.suppress(Dropped):  # A subscriber must not take the plan before for the one in force.
                await _offer(connection, topic, b"", retain=True)

    def _note_delivery(self, topic: str) -> None:
        self._lacks.pop(topic, None)
        self._retries.health.note_success(topic)

    def _topic(self, line: str | None, type_: str) -> str:
        level = _NOT_IN_A_LEVEL.sub(lambda sign: quote(sign[0], safe=""), line or "")
        base = f"{self._root}/lines/{level}" if level else self._root
        return f"{base}/{_TOPICS.get(type_, 'alerts')}"


async def _offer(connection: Connection, topic: str, payload: bytes, *, retain: bool = False) -> None:
    """Publish a message that the broker is free to refuse."""
    with contextlib.suppress(Refused):
        await connection.publish(topic, payload, retain=retain)


def _notice(entry: Entry, words: str) -> bytes:
    """It is a rejection, which every subscriber of the alerts already knows."""
    rejection = Rejection(code="failed", reason=words, event=from_json(envelope_of(entry.event)))
    notice = EventRejected(id=f"rejected/{uuid.uuid4()}", subject=entry.line, time=datetime.now(UTC), data=rejection)
    return notice.model_dump_json().encode()
