"""Everything that is remembered about one line. Its size does not grow with the line's age."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Self

from retakt.decide.standing import ShiftStanding, Standing
from retakt.decide.stored import StoredStanding, StoredState
from retakt.facts.repeats import Ledger, is_repeat
from retakt.facts.state import Facts
from retakt.facts.timers import next_timer
from retakt.facts.upgrade import from_format_1, with_every_downtime
from retakt.kpis.measure import Measurement
from retakt.model.events import Event
from retakt.model.shifts import DatedShift


@dataclass(frozen=True)
class LineState:
    """A line between two decisions. To the services it is opaque: they store it, and read it through `views`."""

    id: str
    facts: Facts | None = None
    """None once the line is retired."""
    standing: Standing = field(default_factory=Standing)
    ledger: Ledger = field(default_factory=Ledger)
    measurement: Measurement | None = field(default=None, compare=False, repr=False)
    """Of the last plan that a decision has kept. It is not stored: it only saves the next decision work."""

    @property
    def live_facts(self) -> Facts:
        """The facts of a line that is not retired."""
        assert self.facts
        return self.facts

    @property
    def starting_shift(self) -> DatedShift | None:
        """The shift that is running, as long as nothing has been decided in it."""
        shift = self.facts.shift if self.facts and not self.facts.is_idle else None
        return shift if shift and shift.start != self.standing.running.start else None

    @property
    def version(self) -> int | None:
        """That of the last plan that was published, which may be stale. None if there is none since a retirement."""
        running = self.standing.running
        has_one = (running.plan and not running.is_given) or self.standing.similarity is not None
        return self.ledger.version if has_one else None

    def has_had(self, event: Event) -> bool:
        return is_repeat(self.ledger, event)

    def on_branch(self, name: str) -> Self:
        """Return it as restored from a backup. It then gives no outgoing id that it may have given since."""
        return replace(self, ledger=self.ledger.replacing(branch=name))

    def with_standing(self, **fields: Any) -> Self:
        return replace(self, standing=replace(self.standing, **fields))

    def with_running(self, running: ShiftStanding) -> Self:
        return self.with_standing(running=running)

    def stored(self) -> StoredState:
        standing = StoredStanding.of(self.standing)
        return StoredState.model_construct(
            format=2, id=self.id, facts=self.facts, standing=standing, ledger=self.ledger
        )

    def dump(self) -> bytes:
        return self.stored().model_dump_json(exclude_defaults=True).encode()

    @classmethod
    def load(cls, dumped: bytes) -> Self:
        stored = StoredState.model_validate_json(dumped)
        standing = stored.standing.restored(stored.id, is_idle=bool(stored.facts and stored.facts.is_idle))
        facts = from_format_1(stored.facts) if stored.facts and stored.format == 1 else stored.facts
        return cls(stored.id, facts and with_every_downtime(facts), standing, stored.ledger)


def next_wakeup(state: LineState | None) -> datetime | None:
    """Return when the line must be decided again, even if no event comes."""
    if not (state and state.facts):
        return None
    postponement = state.standing.postponement
    if postponement:
        return postponement.since
    proposal = state.standing.running.proposal
    return min(filter(None, (next_timer(state.facts), proposal.wait.due if proposal else None)), default=None)
