"""The line that a remedy is for. Its events are tried on the real facts, by the code that will take them.

Remedies are found for a floor, which knows nothing of shifts, loans or dates. Here they are fitted to those.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from retakt.facts import loans
from retakt.facts.agenda import DEMAND, ROSTER, effective_date
from retakt.facts.events import Arrival
from retakt.facts.lateness import Timing
from retakt.facts.state import Absence, Downtime, Facts, Whereabouts
from retakt.facts.timers import pass_time
from retakt.facts.timetable import entry_for, working_shifts
from retakt.model.calendar import DAY
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.line_fields import SECONDS_PER
from retakt.model.policy import Policy
from retakt.model.remedies import RemedyEvent
from retakt.model.shifts import DatedShift
from retakt.remedies.reinforcement import new_names
from retakt.rules.floor import Floor


@dataclass(frozen=True)
class Situation:
    today: Facts
    now: datetime
    """When the events would be sent."""
    moment: datetime
    """When the line has the trouble: now, or in a later shift."""
    whereabouts: Whereabouts
    overrides: Policy | None = None

    def fitted(self, events: Sequence[RemedyEvent]) -> tuple[RemedyEvent, ...]:
        """Return the events as they must be sent to this line. Raises `InvalidInput` if they cannot be."""
        return tuple(each for event in events for each in self._fitted(event))

    def floor_after(self, events: Sequence[RemedyEvent]) -> Floor:
        """Return the floor that fitted events lead to. Raises `InvalidInput` if one would be rejected."""
        facts, timing = self.today, Timing(None, self.now, self.now)
        for number, each in enumerate(events):
            event = Event(specversion="1.0", id=str(number), source="retakt", subject=facts.line.id, **dict(each))
            facts = Arrival(event, timing, lambda: self.whereabouts).apply(facts, event.payload())
        facts = loans.ended(facts, [loan for loan in facts.loans if loan.is_recalled])
        return pass_time(facts, self.moment).facts.floor(self.overrides)

    def names_for_hires(self, count: int) -> list[str]:
        """Nobody of any crew has them. In a plant they name the line, as an id is one person on all its lines."""
        line = self.today.line
        people = (*(line.workers or ()), *(self._then.line.workers or ()))
        taken = {worker.id for worker in people}.union(loans.guests_of(self.today))
        return new_names(f"{line.id[:100]} stand-in" if line.plant else "Stand-in", count, taken)

    @cached_property
    def _then(self) -> Facts:
        return pass_time(self.today, self.moment).facts

    def _fitted(self, event: RemedyEvent) -> Iterator[RemedyEvent]:
        shift = self._then.shift
        match event.type.removeprefix("retakt."), event.data:
            case "demand.changed", {"horizon": horizon} if shift:
                yield self._overtime(shift, horizon)
            case "roster.changed" | "line.changed" | "product.revised", _:
                yield self._dated(self._in_the_crew(event))
            case "worker.returned", {"worker": worker}:
                yield from (event.replacing(data=data) for data in self._calls_back(worker))
            case "station.restored", {"station": station}:
                ends = self._ends_of([each for each in self.today.downtimes if each.station == station])
                yield from (event.replacing(data={"station": station} | dates) for dates in ends)
            case "rebalance.requested", _ if self.moment > self.now:
                raise InvalidInput.at("", "a request holds only for the running shift")
            case _:
                yield event

    def _in_the_crew(self, event: RemedyEvent) -> RemedyEvent:
        shift = self._then.shift
        if not (event.type == ROSTER and "add" in event.data and shift and shift.crew):
            return event
        return event.replacing(data=event.data | {"add": [each | {"crew": shift.crew} for each in event.data["add"]]})

    def _dated(self, event: RemedyEvent) -> RemedyEvent:
        """It was made for the line of that moment. So it follows the changes that wait until then."""
        dates = [effective_date(each) for each in self.today.pending_changes if each.type != DEMAND]
        last = max((date for date in dates if date <= self.moment), default=None)
        return event.replacing(data=event.data | {"effective": last.isoformat()}) if last else event

    def _calls_back(self, worker: str) -> Iterator[dict[str, Any]]:
        """One return ends the absences in progress, one cancels each booking, and one more ends a loan."""
        is_lent = any(
            loan.worker == worker and not loan.is_guest and loan.stage == "running" for loan in self._then.loans
        )
        own = [each for each in self.today.absences if each.worker == worker]
        if is_lent:  # A return ends the loan only once no absence is in progress.
            own = [each if each.start else each.replacing(until=None) for each in own]
        yield from ({"worker": worker} | dates for dates in self._ends_of(own))
        if is_lent:
            yield {"worker": worker}

    def _ends_of(self, spans: Sequence[Absence | Downtime]) -> Iterator[dict[str, str]]:
        """Yield the dates for each event that it takes to end these spans by the moment of the trouble."""
        lasting = [each for each in spans if each.covers(self.moment)]
        if any(each.start is None for each in lasting):
            yield {}
        yield from ({"from": each.start.isoformat()} for each in lasting if each.start)

    def _overtime(self, shift: DatedShift, horizon: float) -> RemedyEvent:
        """It moves the shift's end. An entry with units states them again, in the form that every release takes."""
        line = self._then.floor().line
        demand, known = line.demand, entry_for(self._then, shift.start)
        if demand is None or not (shift.demand or line.policy.catch_up):
            raise InvalidInput.at("", "the shift has no entry in the schedule")
        end = shift.end + timedelta(seconds=(horizon - demand.horizon) * SECONDS_PER[self.today.line.time_unit])
        if end > min(next(working_shifts(self.today, shift.start)).start, shift.start + DAY):
            raise InvalidInput.at("", "another shift follows too soon")
        entry: dict[str, Any] = {"start": shift.start.isoformat(), "end": end.isoformat()}
        if shift.demand is None or (known and (known.units_end or known.workers)):
            entry["keep_units"] = True
        else:
            entry |= {"units": shift.demand.units, "crew": shift.crew}
            entry |= {"sequence": shift.demand.sequence} if shift.demand.sequence else {}
        return RemedyEvent(type="retakt.schedule.changed", data={"shifts": [entry]})
