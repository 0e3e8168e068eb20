"""What each event does to the facts. An event that does not fit raises `InvalidInput`."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from retakt.facts import demands, loans
from retakt.facts.demands import effective_date, revision_in
from retakt.facts.edits import change_line, change_roster, revise
from retakt.facts.lateness import (
    DEFINED_FACTS,
    DEFINITION,
    Fact,
    Kind,
    booking,
    dated,
    is_overtaken,
    refuse_if_overtaken,
    stamped,
)
from retakt.facts.observations import observe
from retakt.facts.state import Absence, Facts, Whereabouts
from retakt.facts.timetable import with_shifts
from retakt.model import limits
from retakt.model.consistency import refuse, unknown
from retakt.model.errors import InvalidInput
from retakt.model.events import (
    DemandChanged,
    Event,
    LineChanged,
    LineDefined,
    LineRetired,
    Payload,
    ProductRevised,
    RosterChanged,
    ScheduleChanged,
    StationDown,
    StationRestored,
    TimesObserved,
    WorkerAbsent,
    WorkerReturned,
)


@dataclass(frozen=True)
class Arrival:
    """An event as it reaches a line."""

    event: Event
    now: datetime
    whereabouts: Whereabouts

    def define(self, facts: Facts | None, definition: LineDefined) -> Facts:
        """A new definition keeps the absences and breakdowns of the workers and stations that it still has."""
        line = definition.line.replacing(plan=None)
        next_shift = line.calendar and line.calendar.next_rebalance(self.now)
        if facts is None:
            return with_shifts(self._stamp(Facts(line=line, next_shift=next_shift), [DEFINITION]), self.now)
        restated = (key for key in map(Fact.read, facts.stamps) if key.kind in DEFINED_FACTS)
        facts = self._stamp(facts, [DEFINITION, *restated])
        if line.plant != facts.line.plant:
            facts = loans.ended(facts, list(loans.guests_of(facts).values()))
        workers = {worker.id for worker in line.workers or ()}.union(loans.guests_of(facts))
        stations = {station.id for station in line.stations or ()}
        facts = facts.replacing(
            line=line,
            next_shift=next_shift,
            absences=[absence for absence in facts.absences if absence.worker in workers or line.workers is None],
            down=[name for name in facts.down if name in stations or line.stations is facts.line.stations is None],
        )
        return with_shifts(facts, self.now)

    def apply(self, facts: Facts, payload: Payload) -> Facts:
        match payload:
            case LineChanged():
                return self._change(facts, payload)
            case DemandChanged():
                return self._demand(facts, payload)
            case ScheduleChanged():
                return self._schedule(facts, payload)
            case WorkerAbsent(loan=terms) if terms:
                return loans.lend(facts, payload.worker, terms, self.now)
            case WorkerReturned(loan=name) if name:
                lent = (name, payload.worker, False)
                return loans.ended(facts, [e for e in facts.loans if (e.terms.id, e.worker, e.is_guest) == lent])
            case RosterChanged(loan=terms) if terms:
                for worker in payload.add:
                    facts = loans.borrow(facts, worker.id, terms, self.now)
                guests = (each for each in loans.guests_of(facts).values() if each.terms.id == terms.id)
                return loans.ended(facts, [each for each in guests if each.worker in payload.remove])
            case WorkerAbsent():
                return self._absence(facts, payload)
            case WorkerReturned():
                return self._return(facts, payload)
            case RosterChanged():
                return self._roster(facts, payload)
            case ProductRevised():
                return self._revision(facts, payload)
            case StationDown() | StationRestored():
                return self._breakdown(facts, payload.station, isinstance(payload, StationDown))
            case TimesObserved():
                return observe(facts, self.whereabouts, payload.all)
            case LineRetired():
                return self._stamp(facts, [DEFINITION])
        return facts

    def _stamp(self, facts: Facts, keys: list[Fact]) -> Facts:
        return stamped(facts, keys, self.event.time, self.now)

    def _heed(self, facts: Facts, *keys: Fact) -> None:
        """For facts that overtake this event, though it does not set them."""
        refuse_if_overtaken(facts, keys, self.event.time, self.now)

    def _change(self, facts: Facts, change: LineChanged) -> Facts:
        line = change_line(facts.line, change)
        keys = [Fact(Kind.TOOL, tool) for tool in change.equipment]
        keys += [Fact(Kind.CAPACITY, name) for name in change.capacities]
        keys += [Fact(Kind.FIELD, field) for field in change.changes if field not in ("equipment", "capacities")]
        down = [name for name in facts.down if not line.stations or name in {each.id for each in line.stations}]
        return self._stamp(facts, keys).replacing(line=line, down=down)

    def _demand(self, facts: Facts, change: DemandChanged) -> Facts:
        if change.effective and change.effective > self.now:
            facts = self._stamp(facts, [dated(Kind.DATED_DEMAND, change.effective)])
            return demands.with_pending_demand(facts, self.event, change)
        time = self.event.time and max(self.event.time, change.effective or self.event.time)
        return demands.with_demand(stamped(facts, [Fact(Kind.DEMAND)], time, self.now), change, self.now)

    def _schedule(self, facts: Facts, change: ScheduleChanged) -> Facts:
        """A late schedule still sets the shifts that no later one has set."""
        demands.check_schedule(facts, change)
        keys = {entry.start: dated(Kind.SHIFT, entry.start) for entry in change.shifts}
        fresh = [each for each in change.shifts if not is_overtaken(facts, keys[each.start], self.event.time, self.now)]
        facts = demands.with_schedule(facts, change.replacing(shifts=fresh), self.now)
        return self._stamp(facts, [keys[entry.start] for entry in fresh or change.shifts])

    def _absence(self, facts: Facts, absent: WorkerAbsent) -> Facts:
        """Add an absence. It replaces the worker's absence in progress, or a booked one with the same start."""
        refuse(unknown("data.worker", "worker", [absent.worker], self._workers(facts)))
        start = absent.start if absent.start and absent.start > self.now else None
        is_over = absent.until and absent.until <= self.now
        if absent.start and absent.start > (self.event.time or self.now):
            self._heed(facts, Fact(Kind.BOOKINGS, absent.worker), booking(absent.worker, absent.start))
        facts = self._stamp(facts, [booking(absent.worker, start) if start else Fact(Kind.PRESENCE, absent.worker)])
        if is_over and absent.start:
            return facts  # A record of the past, which says nothing of an absence in progress.
        others = [a for a in facts.absences if (a.worker, a.start) != (absent.worker, start)]
        if len(others) >= limits.ABSENCES:
            raise InvalidInput.at("data", f"the line already has the limit of {limits.ABSENCES:,} absences")
        absence = Absence(worker=absent.worker, start=start, until=absent.until, attributes=absent.attributes)
        return facts.replacing(absences=others if is_over else [*others, absence])

    def _return(self, facts: Facts, back: WorkerReturned) -> Facts:
        refuse(unknown("data.worker", "worker", [back.worker], self._workers(facts)))
        if back.booking and back.booking > self.now:
            others = [each for each in facts.absences if (each.worker, each.start) != (back.worker, back.booking)]
            return self._stamp(facts, [booking(back.worker, back.booking)]).replacing(absences=others)
        if back.worker not in facts.absent:
            facts = loans.recalled(facts, back.worker)
        keys = [Fact(Kind.PRESENCE, back.worker), *[Fact(Kind.BOOKINGS, back.worker)] * back.cancel_upcoming]
        if not (back.cancel_upcoming or back.booking):
            self._heed(facts, Fact(Kind.LEAVING, back.worker))

        def is_ended(absence: Absence) -> bool:
            if absence.start is None:
                return True
            is_newer = is_overtaken(facts, booking(back.worker, absence.start), self.event.time, self.now)
            return back.cancel_upcoming and not is_newer

        lasting = [each for each in facts.absences if each.worker != back.worker or not is_ended(each)]
        return self._stamp(facts, keys).replacing(absences=lasting)

    def _roster(self, facts: Facts, change: RosterChanged) -> Facts:
        if guests := [loan for name, loan in loans.guests_of(facts).items() if name in change.remove]:
            own = [name for name in change.remove if name not in loans.guests_of(facts)]
            facts, change = loans.ended(facts, guests), change.replacing(remove=own)
        names = [*(worker.id for worker in (*change.add, *change.update)), *change.remove]
        return self._stamp(facts, [Fact(Kind.WORKER, name) for name in names]).replacing(
            line=change_roster(facts.line, change),
            absences=[absence for absence in facts.absences if absence.worker not in change.remove],
        )

    def _revision(self, facts: Facts, revision: ProductRevised) -> Facts:
        if revision.effective and revision.effective > self.now:
            return self._postpone(facts, revision)
        names = [*(task.id for task in (*revision.add, *revision.update)), *revision.remove]
        facts = self._stamp(facts, [Fact(Kind.TASK, name) for name in names])
        return facts.replacing(line=revise(facts.line, revision), revision=revision.revision or facts.revision)

    def _postpone(self, facts: Facts, revision: ProductRevised) -> Facts:
        """Keep a revision until its date, in place of a waiting one of the same name. It is checked now."""
        others = [
            e for e in facts.pending_revisions if not revision.revision or revision_in(e).revision != revision.revision
        ]
        if len(others) >= limits.PENDING_REVISIONS:
            cause = f"the line already has the limit of {limits.PENDING_REVISIONS} revisions waiting"
            raise InvalidInput.at("data.effective", cause)
        if revision.revision:
            facts = self._stamp(facts, [Fact(Kind.REVISION, revision.revision)])
        pending = sorted([*others, self.event], key=effective_date)
        earlier = demands.revised_lines(facts.replacing(pending_revisions=pending[: pending.index(self.event)]))
        revise(demands.line_on(effective_date(self.event), facts.line, earlier), revision)
        return facts.replacing(pending_revisions=pending)

    def _breakdown(self, facts: Facts, station: str, is_down: bool) -> Facts:
        listed = facts.line.stations
        known = [each.id for each in listed] if listed else self.whereabouts.named_stations
        refuse(unknown("data.station", "station", [station], known))
        down = sorted({*facts.down, station} if is_down else {*facts.down} - {station})
        return self._stamp(facts, [Fact(Kind.STATION_IS_UP, station)]).replacing(down=down)

    def _workers(self, facts: Facts) -> Collection[str]:
        """The roster, or on a line that has none, everyone who has been named."""
        if facts.line.workers is not None:
            return {worker.id for worker in facts.line.workers}.union(loans.guests_of(facts))
        return {absence.worker for absence in facts.absences}.union(self.whereabouts.named_workers)
