"""What each event does to the facts. An event that does not fit raises `InvalidInput`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from retakt.facts import guests, loans, rosters, schedules
from retakt.facts.changes import take_change
from retakt.facts.lapses import with_lapses
from retakt.facts.lateness import DEFINED_FACTS, DEFINITION, Fact, FactKind, Timing
from retakt.facts.learned_times import with_new_line, with_other_times
from retakt.facts.observations import observe
from retakt.facts.output import take_count
from retakt.facts.spans import ABSENCES, DOWNTIMES, is_a_cancellation
from retakt.facts.state import Absence, Downtime, Facts, Whereabouts
from retakt.facts.timetable import with_shifts, working_shifts
from retakt.model.consistency import refuse, unknown
from retakt.model.events import (
    Change,
    DemandChanged,
    Event,
    LineDefined,
    LineRetired,
    Payload,
    RosterChanged,
    ScheduleChanged,
    StationDown,
    StationRestored,
    TimesObserved,
    UnitsBuilt,
    WorkerAbsent,
    WorkerReturned,
)
from retakt.rules.floor import Floor


@dataclass(frozen=True)
class Arrival:
    """An event as it reaches a line."""

    event: Event
    timing: Timing
    whereabouts: Callable[[], Whereabouts]
    """Few events need them, and they take time to work out."""
    earlier: Floor | None = None
    """A floor of this line. Its index of the tasks is used again, if it has the same tasks."""

    def define(self, before: Facts | None, definition: LineDefined) -> Facts:
        """A new definition keeps the absences and downtimes of the workers and stations that it still has."""
        line, now = definition.line.replacing(plan=None), self.timing.now
        next_shift = line.calendar and line.calendar.next_rebalance(now)
        if before is None:
            facts = with_lapses(Facts(line=line, next_shift=next_shift), now)
            return with_shifts(self.timing.stamped(facts, DEFINITION), now)
        restated = [key for key in map(Fact.read, before.stamps) if key.kind in DEFINED_FACTS]
        restated += [Fact(FactKind.TASK, task) for task in with_other_times(before, line)]
        facts = self.timing.stamped(before, DEFINITION, *restated)
        facts = schedules.kept_for_the_shift(facts, line)
        if line.plant != before.line.plant:
            facts = loans.ended(facts, list(loans.guests_of(facts).values()))
        if line.demand == before.line.demand:  # Only another object is a new demand, which may start a new sequence.
            line = line.replacing(demand=before.line.demand)
        workers = {worker.id for worker in line.workers or ()}.union(loans.guests_of(facts))
        stations = {station.id for station in line.stations or ()}
        names_its_stations = line.stations is None and before.line.stations is None
        facts = with_new_line(facts, line).replacing(next_shift=next_shift)
        facts = ABSENCES.only_of(facts, lambda name: name in workers or line.workers is None)
        facts = DOWNTIMES.only_of(facts, lambda name: name in stations or names_its_stations)
        facts = with_shifts(with_lapses(facts, now), now)
        schedules.check_against_the_schedule(before, facts, now)
        return facts

    def apply(self, facts: Facts, payload: Payload) -> Facts:
        facts = self._applied(facts, payload)
        return with_lapses(facts, self.timing.now) if isinstance(payload, RosterChanged) else facts

    def _applied(self, facts: Facts, payload: Payload) -> Facts:
        match payload:
            case WorkerAbsent(loan=terms) if terms and terms.is_extension:
                return loans.extended(facts, payload.worker, terms, is_guest=False)
            case RosterChanged(loan=terms, update=[guest]) if terms and terms.is_extension:
                return loans.extended(facts, guest.id, terms, is_guest=True)
            case WorkerAbsent(loan=terms) if terms:
                return loans.lend(facts, payload.worker, terms, self.timing.now)
            case WorkerReturned(loan=name) if name:
                lent = [each for each in facts.loans if each.terms.id == name and not each.is_guest]
                return loans.ended(facts, [each for each in lent if each.worker == payload.worker])
            case RosterChanged(loan=terms) if terms:
                return rosters.take_loan_step(facts, self.event, payload, terms, self.timing)
            case DemandChanged():
                facts = take_change(facts, self.event, payload, self.timing)
                return schedules.with_demand_in_its_shift(facts, payload, self.timing)
            case Change():
                return take_change(facts, self.event, payload, self.timing)
            case ScheduleChanged():
                return schedules.take_schedule(facts, payload, self.timing)
            case WorkerAbsent() | WorkerReturned():
                return self._presence(facts, payload)
            case StationDown() | StationRestored():
                return self._downtime(facts, payload)
            case UnitsBuilt():
                following = next(working_shifts(facts, self.timing.now)) if facts.shift else None
                return take_count(facts, payload.count, self.timing, following)
            case TimesObserved():
                return observe(facts, self.whereabouts(), payload.all, self.timing, self.earlier)
            case LineRetired():
                return self.timing.stamped(facts, DEFINITION)
        return facts

    def _presence(self, facts: Facts, news: WorkerAbsent | WorkerReturned) -> Facts:
        home = guests.home_of(facts, news.worker)
        if home:
            facts = guests.pass_on(facts, self.event, self.timing, home, self.event.data)
        if home and news.worker not in loans.guests_of(facts):
            return facts
        refuse(unknown("data.worker", "worker", [news.worker], self._workers(facts)))
        if isinstance(news, WorkerAbsent):
            absence = Absence(worker=news.worker, start=news.start, until=news.until, attributes=news.attributes)
            return ABSENCES.begin(facts, absence, self.timing)
        is_a_recall = news.worker not in facts.absent and not is_a_cancellation(news, self.timing)
        if is_a_recall and self.event.source != loans.SOURCE:
            facts = loans.recalled(facts, news.worker, self.timing)
        return ABSENCES.end(facts, news.worker, news, self.timing)

    def _downtime(self, facts: Facts, news: StationDown | StationRestored) -> Facts:
        refuse(unknown("data.station", "station", [news.station], self._stations(facts)))
        if isinstance(news, StationRestored):
            return DOWNTIMES.end(facts, news.station, news, self.timing)
        downtime = Downtime(station=news.station, start=news.start, until=news.until, reason=news.reason)
        return DOWNTIMES.begin(facts, downtime, self.timing)

    def _stations(self, facts: Facts) -> Collection[str]:
        """Return those that the line lists, or else every one that has been named."""
        if facts.line.stations:
            return {station.id for station in facts.line.stations}
        return {each.station for each in facts.downtimes}.union(self.whereabouts().named_stations)

    def _workers(self, facts: Facts) -> Collection[str]:
        """Return the roster, or on a line that has none, everyone who has been named."""
        if facts.line.workers is not None:
            return {worker.id for worker in facts.line.workers}.union(loans.guests_of(facts))
        return {absence.worker for absence in facts.absences}.union(self.whereabouts().named_workers)
