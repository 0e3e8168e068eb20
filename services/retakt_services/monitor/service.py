"""Any number of rebalancers write the topics, and one monitor reads them all, so a line's series appear once."""

import asyncio
import logging
import time

from pydantic import ValidationError

from retakt.model.outgoing import read_outgoing
from retakt_services.kafka.following import Batch, Follower
from retakt_services.kafka.records import CORRECTED
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.topics import ALERTS, KPIS
from retakt_services.metrics.lines import LineMetrics
from retakt_services.metrics.service import ServiceMetrics

_log = logging.getLogger("retakt")


class Monitor:
    def __init__(self, settings: KafkaSettings) -> None:
        self.metrics, self._lines = ServiceMetrics(settings.stall_after), LineMetrics()
        self._follower = Follower(settings, self.metrics, [[KPIS, ALERTS]], self._take)

    def why_not_ready(self) -> str | None:
        return self._follower.watch.why_unreachable() or self._follower.why_behind()

    async def run(self) -> None:
        showing = asyncio.create_task(self._show_once_caught_up())
        try:
            await self._follower.run()
        finally:
            showing.cancel()

    async def _show_once_caught_up(self) -> None:
        """A scrape must not see the lines as they were hours ago."""
        await self._follower.caught_up.wait()
        self.metrics.lines = self._lines

    async def _take(self, batch: Batch) -> None:
        published = time.time() if self._follower.caught_up.is_set() else None
        # KPIs come first: a rejection is counted against its line only if the line is known.
        for topic, partition, record in sorted(batch, key=lambda each: each[0] == ALERTS):
            try:
                is_news = CORRECTED not in record.headers
                self._lines.observe(read_outgoing(record.value or b""), published if is_news else None)
            except ValidationError:
                _log.warning("Skipped %s/%d offset %d, which is no outgoing event", topic, partition, record.offset)
