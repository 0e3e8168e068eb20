"""A partition that the group has given this process. It outlives its owners, and so shows their failures."""

from collections.abc import Callable

from aiokafka import TopicPartition

from retakt_services.metrics.backlog import Backlog
from retakt_services.rebalancer.journal import Journal
from retakt_services.rebalancer.owner import Owner


class Partition:
    def __init__(self, events: TopicPartition, new_owner: Callable[[], Owner], backlog: Backlog) -> None:
        self.events, self._new_owner, self._backlog = events, new_owner, backlog
        self.owner: Owner | None = None
        self._journal: Journal | None = None
        """The last that any owner had."""
        self._fault: str | None = None
        self._furthest = 0
        """The highest `first_open` so far. A new owner may start a little before it."""

    def why_not_ready(self) -> str | None:
        is_working = self.owner and self.owner.journal
        return self._fault or (None if is_working else f"recovering partition {self.events.partition}")

    async def own(self) -> None:
        owner = self.owner = self._new_owner()
        try:
            await owner.run()
        finally:
            self.owner, self._journal = None, owner.journal or self._journal

    def note_fault(self, fault: str) -> None:
        """It stands until a later owner has got past that place, or has nothing left to do."""
        self._fault = fault
        self._furthest = max(self._furthest, self._journal.first_open if self._journal else 0)

    def note_end(self, end: int) -> None:
        search_steps = 0
        if self.owner and self.owner.journal:
            self.owner.note_end(end)
            self._journal = self.owner.journal
            if self._journal.first_open > self._furthest or not self._journal.waiting(end):
                self._fault, self._furthest = None, self._journal.first_open
            search_steps = 0 if self._fault else self.owner.dispatcher.search_steps
        waiting = self._journal.waiting(end) if self._journal else end
        self._backlog.note(self.events.topic, self.events.partition, waiting, (self._furthest, search_steps))
