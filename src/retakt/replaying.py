"""Deciding after each event of a recorded stream, with the events' own times as the clock."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from pydantic_core import to_json

from retakt.decide.decision import decide
from retakt.decide.rejection import reject_unreadable
from retakt.decide.state import LineState, next_wakeup
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.outgoing import Outgoing
from retakt.model.policy import Policy
from retakt.plant import loan_steps
from retakt.views import LineSnapshot


class Replay:
    """Any number of lines, in memory."""

    def __init__(self, start: datetime, overrides: Policy | None = None, threads: int = 1) -> None:
        """`start` is the time of events that state none, until one does."""
        self.states: dict[str, LineState] = {}
        self._now, self._overrides, self._threads = start, overrides, threads
        self._clocks: dict[str, datetime] = {}
        self._wakeups: dict[str, datetime] = {}
        self._has_had_loans = False
        self._seen: set[tuple[str, str]] = set()

    @property
    def now(self) -> datetime:
        return self._now

    @property
    def snapshots(self) -> list[LineSnapshot]:
        """Of the lines that are not retired."""
        return [LineSnapshot(state) for state in self.states.values() if state.facts]

    def feed(self, message: Any, place: str) -> Iterator[Outgoing]:
        """Take an event, as JSON text or parsed. `place` says where it stood, in case it cannot be read."""
        try:
            event = Event.read(message)
        except InvalidInput as error:
            text = message.encode(errors="replace") if isinstance(message, str) else message
            raw = text if isinstance(text, bytes) else to_json(text, fallback=repr)
            yield reject_unreadable(raw, place, str(error), self._now)
            return
        if (event.source, event.id) not in self._seen:
            self._seen.add((event.source, event.id))
            if event.time:
                yield from self.run_until(event.time)
            yield from self._hand_over(list(loan_steps.admitted([event], self.states)), event.time or self._now)

    def run_until(self, time: datetime) -> Iterator[Outgoing]:
        """Let time pass, deciding at each moment at which something falls due."""
        while self._wakeups and (due := min((when, line) for line, when in self._wakeups.items()))[0] <= time:
            yield from self._decide(due[1], [], due[0])
            if all(when > due[0] for when in self._wakeups.values()):
                yield from self._hand_over([], due[0])
        self._now = time

    def _hand_over(self, events: list[Event], time: datetime) -> Iterator[Outgoing]:
        """Decide on some events, and then on each step that a loan needs next."""
        taken: set[str] = set()
        while events := events or [each for each in self._next_steps(time) if each.id not in taken]:
            for line in dict.fromkeys(each.subject for each in events):
                yield from self._decide(line, [each for each in events if each.subject == line], time)
            taken, events = taken | {each.id for each in events}, []

    def _next_steps(self, time: datetime) -> list[Event]:
        return loan_steps.next_steps(self.states, time) if self._has_had_loans else []

    def _decide(self, line: str, events: list[Event], time: datetime) -> list[Outgoing]:
        now = self._clocks[line] = max(time, self._clocks.get(line, time))
        state, outgoing = decide(self.states.get(line), events, now, overrides=self._overrides, threads=self._threads)
        self._wakeups.pop(line, None)
        if state:
            self.states[line] = state
            self._has_had_loans |= bool(state.facts and state.facts.loans)
        if wakeup := next_wakeup(state):
            self._wakeups[line] = wakeup
        return outgoing
