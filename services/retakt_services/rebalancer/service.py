"""Keeps an owner running for each partition that the group gives this process."""

import asyncio
import time
from collections import ChainMap
from functools import partial
from typing import Annotated

from aiokafka import TopicPartition
from pydantic import Field

from retakt_services.deciding.decider import Decider
from retakt_services.kafka.clients import consumer, persist
from retakt_services.kafka.records import Record
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.topics import EVENTS, Layout, ensure_topics
from retakt_services.metrics.service import ServiceMetrics
from retakt_services.metrics.troubles import TroubleMetrics
from retakt_services.rebalancer.agent import run_agent
from retakt_services.rebalancer.owner import Owner

_CHECK_EVERY = 0.25
_SILENCE = 10.0


class RebalancerSettings(KafkaSettings):
    burst_ms: Annotated[float, Field(ge=0, le=1000)] = 25
    session_timeout: Annotated[float, Field(ge=1, le=600)] = 8
    """Seconds of silence after which the others take over this rebalancer's lines."""


class Rebalancer:
    def __init__(self, settings: RebalancerSettings) -> None:
        self._settings, self._decider, self.metrics = settings, Decider(), ServiceMetrics()
        self._owners: dict[int, Owner] = {}
        self._assigned: set[int] = set()
        self._is_member, self._reassigned = asyncio.Event(), asyncio.Event()
        self._trouble, self._last_contact = "Kafka has not answered yet", 0.0
        self.metrics.registry.register(TroubleMetrics(lambda: ChainMap(*(o.troubles for o in self._owners.values()))))

    def why_not_ready(self) -> str | None:
        if not self._decider.is_ready:
            return "the search is being loaded"
        if time.monotonic() > self._last_contact + _SILENCE:
            return self._trouble
        if not self._is_member.is_set():
            return "joining the group"
        waiting = sorted(self._assigned - {number for number, owner in self._owners.items() if owner.is_ready})
        return f"recovering partitions {waiting}" if waiting else None

    async def run(self) -> None:
        """It joins the group only once it can decide, so that a new process never stalls a line."""
        self._decider.start()
        await self._decider.ready()
        await persist("waiting for Kafka", self._serve, partial(setattr, self, "_trouble"))

    def regrouping(self) -> None:
        """Owners work on meanwhile. One that loses its partition is fenced by the next."""
        self._is_member.clear()

    def assign(self, partitions: set[int]) -> None:
        self._assigned = partitions
        self._is_member.set()
        self._reassigned.set()

    def deliver(self, partition: int, record: Record) -> None:
        if partition in self._owners:
            self._owners[partition].intake.deliver(record)

    async def _serve(self) -> None:
        self._is_member.clear()
        layout = await ensure_topics(self._settings)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(run_agent(self._settings, self._settings.session_timeout, self))
            tasks.create_task(self._watch_ends())
            running: dict[int, asyncio.Task[None]] = {}
            while await self._reassigned.wait():
                self._reassigned.clear()
                if self._assigned - set(range(layout.partitions)):
                    raise OSError(f"topic {self._settings.topic(EVENTS)} has gained partitions")
                for number in running.keys() - self._assigned:
                    running.pop(number).cancel()
                for number in self._assigned - running.keys():
                    spell = partial(self._own, layout, number)
                    running[number] = tasks.create_task(persist(f"Partition {number}", spell, lambda _: None))

    async def _own(self, layout: Layout, number: int) -> None:
        await self._is_member.wait()
        quiet = self._settings.burst_ms / 1000
        owner = self._owners[number] = Owner(self._settings, layout, number, self._decider, quiet, self.metrics)
        self.metrics.lag.labels(*owner.events).set_function(lambda: owner.lag)
        try:
            await owner.run()
        finally:
            if self._owners.get(number) is owner:
                del self._owners[number]
                self.metrics.lag.remove(*owner.events)

    async def _watch_ends(self) -> None:
        anchor = (self._settings.topic(EVENTS), 0)
        async with consumer(self._settings) as probe:
            while True:
                owners = list(self._owners.values())
                ends = await probe.end_offsets([owner.events for owner in owners] or [TopicPartition(*anchor)])
                for owner in owners:
                    owner.note_end(ends[owner.events])
                self._trouble, self._last_contact = "Kafka does not answer", time.monotonic()
                await asyncio.sleep(_CHECK_EVERY)
