"""Posting outgoing events to a URL, signed as in Standard Webhooks."""

import asyncio
import base64
import hashlib
import hmac
import time
from functools import partial

import httpx

from retakt_services.api.backend import Backend, Bookmark
from retakt_services.archive import Entry
from retakt_services.metrics.relays import RelayMetrics
from retakt_services.relays.relay import Relay, Undelivered
from retakt_services.relays.settings import Webhook, key_in

_TIMEOUT, _LONGEST_RETRY_AFTER = 15, 300


class WebhookRelay(Relay):
    def __init__(self, hook: Webhook, secrets: list[str], backend: Backend, metrics: RelayMetrics) -> None:
        super().__init__(hook.name, backend, metrics)
        self._hook, self._keys = hook, list(map(key_in, secrets))

    async def work(self, bookmark: Bookmark) -> None:
        hook = self._hook
        async with httpx.AsyncClient(timeout=_TIMEOUT, follow_redirects=False) as http:

            async def send(entry: Entry) -> None:
                if (not hook.types or entry.type in hook.types) and (not hook.lines or entry.line in hook.lines):
                    await self.persist(partial(self._post, http, entry.event), entry.line)

            await self.forward(bookmark, send)

    async def _post(self, http: httpx.AsyncClient, body: bytes) -> None:
        """The answer's body is not kept, and one that never ends cannot hold the relay."""
        try:
            async with (
                asyncio.timeout(2 * _TIMEOUT),
                http.stream("POST", self._hook.url, content=body, headers=self._headers(body)) as answer,
            ):
                async for _ in answer.aiter_raw():
                    pass
        except (httpx.HTTPError, TimeoutError) as error:
            raise Undelivered(f"it cannot be reached: {str(error) or type(error).__name__}") from None
        if not answer.is_success:
            wait = answer.headers.get("retry-after", "")
            seconds = min(float(wait), _LONGEST_RETRY_AFTER) if wait.isascii() and wait.isdigit() else 0
            raise Undelivered(
                f"it answered {answer.status_code}" + ", and no redirect is followed" * answer.is_redirect, seconds
            )

    def _headers(self, body: bytes) -> dict[str, str]:
        """The id stays the same in every attempt."""
        name, now = f"msg_{hashlib.sha256(body).hexdigest()[:32]}", str(int(time.time()))
        signed = f"{name}.{now}.".encode() + body
        signatures = [f"v1,{base64.b64encode(hmac.digest(key, signed, 'sha256')).decode()}" for key in self._keys]
        headers = {"Content-Type": "application/cloudevents+json", "webhook-id": name, "webhook-timestamp": now}
        return headers | ({"webhook-signature": " ".join(signatures)} if signatures else {})
