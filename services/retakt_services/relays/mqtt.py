"""Taking events from an MQTT broker, and publishing plans, KPIs and alerts to it."""

import asyncio
import re
import socket
import ssl
import uuid
from datetime import UTC, datetime
from functools import partial
from urllib.parse import quote, unquote, urlsplit

import aiomqtt

from retakt.engine import reject_unreadable
from retakt.model import limits
from retakt.model.base import parse_json
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt_services.api.backend import Backend, Bookmark, Unavailable, take
from retakt_services.api.problems import Refusal
from retakt_services.archive import KPIS, PLAN, REMOVED, Entry
from retakt_services.metrics.relays import RelayMetrics
from retakt_services.relays.relay import Relay, Undelivered
from retakt_services.relays.settings import RelaySettings

#: The last part of each type's topic. Any other type is an alert.
_TOPICS = {PLAN: "plan", KPIS: "kpis", "retakt.plan.proposed": "proposed", "retakt.plan.scheduled": "scheduled"}
_RETAINED = (PLAN, KPIS)
#: What cannot stand in one level of a topic, and the sign of the escape.
_NOT_IN_A_LEVEL = re.compile("[/+#%\x00-\x1f\x7f-\x9f\ufdd0-\ufdef\ufffe\uffff]")
_AT_A_TIME = 500


class MqttRelay(Relay):
    """The session outlasts the connection, so the broker keeps what Retakt has not acknowledged."""

    def __init__(self, settings: RelaySettings, backend: Backend, metrics: RelayMetrics) -> None:
        """Raises `InvalidInput`."""
        super().__init__("mqtt", backend, metrics)
        self._settings, self._root, self._url = settings, settings.mqtt_root, urlsplit(settings.mqtt or "")
        self._tls = _tls(settings) if self._url.scheme == "mqtts" or settings.mqtt_ca or settings.mqtt_cert else None

    async def work(self, bookmark: Bookmark) -> None:
        await self.persist(partial(self._stay_connected, bookmark))

    async def _stay_connected(self, bookmark: Bookmark) -> None:
        try:
            async with self._client() as client, asyncio.TaskGroup() as tasks:
                if not all(each in (1, 2) for each in await client.subscribe(f"{self._root}/events", qos=1)):
                    raise Undelivered(f"the broker refuses a subscription to {self._root}/events with QoS 1")
                self.note_success()
                tasks.create_task(self._take_events(client))
                tasks.create_task(
                    self.forward(bookmark, partial(self._publish, client), partial(self._restate, client))
                )
        except* (aiomqtt.MqttError, Undelivered) as errors:
            cause: BaseException = errors
            while isinstance(cause, BaseExceptionGroup):
                cause = cause.exceptions[0]
            raise Undelivered(f"{self._url.hostname}: {cause}") from None

    def _client(self) -> aiomqtt.Client:
        url, settings = self._url, self._settings
        client = aiomqtt.Client(
            url.hostname or "",
            url.port or (8883 if self._tls else 1883),
            username=url.username and unquote(url.username),
            password=settings.mqtt_password or (url.password and unquote(url.password)),
            identifier=settings.mqtt_client_id or self._root,
            clean_session=False,
            tls_context=self._tls,
            keepalive=15,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        client.pending_calls_threshold = _AT_A_TIME
        client._client.manual_ack_set(True)
        return client

    async def _take_events(self, client: aiomqtt.Client) -> None:
        async for first in client.messages:
            messages = [first, *[await anext(client.messages) for _ in range(min(len(client.messages), _AT_A_TIME))]]
            await self._make_durable(client, [bytes(message.payload) for message in messages])
            for message in messages:
                client._client.ack(message.mid, message.qos)

    async def _make_durable(self, client: aiomqtt.Client, payloads: list[bytes]) -> None:
        """A message that is no event, or is too large, gets an alert. It must not hold up those behind it."""
        try:
            events = await asyncio.to_thread(lambda: [event for each in payloads for event in _events_in(each)])
            await self.persist(partial(self._accept, events), "events")
        except (InvalidInput, Refusal) as error:
            if len(payloads) > 1:
                for payload in payloads:
                    await self._make_durable(client, [payload])
                return
            reason = error.problem.detail if isinstance(error, Refusal) else str(error)
            alert = reject_unreadable(payloads[0], f"{self._root}/events", reason, datetime.now(UTC))
            text = alert.replacing(id=f"rejected/{uuid.uuid4()}").model_dump_json().encode()
            await self._publish(client, Entry(0, alert.type, text, alert.subject))

    async def _accept(self, events: list[Event]) -> None:
        try:
            await take(self.backend, events)
        except Unavailable as error:
            raise Undelivered(str(error)) from None

    async def _publish(self, client: aiomqtt.Client, entry: Entry) -> None:
        level = _NOT_IN_A_LEVEL.sub(lambda sign: quote(sign[0], safe=""), entry.line or "")
        base = f"{self._root}/lines/{level}" if level else self._root
        for type_ in _RETAINED if entry.type == REMOVED else ():
            await client.publish(f"{base}/{_TOPICS[type_]}", b"", qos=1, retain=True)
        await client.publish(f"{base}/{_TOPICS.get(entry.type, 'alerts')}", entry.event, 1, entry.type in _RETAINED)

    async def _restate(self, client: aiomqtt.Client) -> None:
        """The broker may be new, or may have lost its retained messages."""
        for line, kpis in await self.backend.archive.rows("SELECT id, kpis FROM lines WHERE kpis NOT NULL"):
            for type_, event in (*((PLAN, plan) for plan in await self.backend.archive.plans(line)), (KPIS, kpis)):
                await self._publish(client, Entry(0, type_, event, line))


def _events_in(payload: bytes) -> list[Event]:
    """One event or an array. An empty message only clears a retained one. Raises `InvalidInput`."""
    parsed = parse_json(payload) if payload else []
    documents = parsed if isinstance(parsed, list) else [parsed]
    if len(documents) > limits.EVENTS_PER_REQUEST:
        raise InvalidInput.at("", f"a message may hold at most {limits.EVENTS_PER_REQUEST:,} events")
    return [Event.read(each).sent_by(None) for each in documents]


def _tls(settings: RelaySettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.mqtt_ca)
        if settings.mqtt_cert:
            context.load_cert_chain(settings.mqtt_cert, settings.mqtt_key)
    except OSError as error:
        raise InvalidInput.at("mqtt", f"its CA, certificate or key cannot be read: {error}") from None
    return context
