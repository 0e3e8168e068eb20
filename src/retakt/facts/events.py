"""What each event does to the facts. An event that does not fit raises `InvalidInput`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from retakt.facts import absences, demands, guests, loans
from retakt.facts.edits import change_line, change_roster
from retakt.facts.lateness import DEFINED_FACTS, DEFINITION, Fact, FactKind, Timing
from retakt.facts.learned_times import with_new_line, with_other_times
from retakt.facts.observations import observe
from retakt.facts.revisions import take_revision
from retakt.facts.state import Facts, Whereabouts
from retakt.facts.timetable import with_shifts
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
from retakt.model.loans import Terms
from retakt.model.parts import Worker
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
        """A new definition keeps the absences and breakdowns of the workers and stations that it still has."""
        line, now = definition.line.replacing(plan=None), self.timing.now
        next_shift = line.calendar and line.calendar.next_rebalance(now)
        if before is None:
            return with_shifts(self.timing.stamped(Facts(line=line, next_shift=next_shift), DEFINITION), now)
        restated = [key for key in map(Fact.read, before.stamps) if key.kind in DEFINED_FACTS]
        restated += [Fact(FactKind.TASK, task) for task in with_other_times(before, line)]
        facts = self.timing.stamped(before, DEFINITION, *restated)
        facts = demands.kept_for_the_shift(facts, line)
        if line.plant != before.line.plant:
            facts = loans.ended(facts, list(loans.guests_of(facts).values()))
        if line.demand == before.line.demand:  # Only another object is a new demand, which may start a new sequence.
            line = line.replacing(demand=before.line.demand)
        workers = {worker.id for worker in line.workers or ()}.union(loans.guests_of(facts))
        stations = {station.id for station in line.stations or ()}
        names_its_stations = line.stations is None and before.line.stations is None
        facts = with_new_line(facts, line).replacing(
            next_shift=next_shift,
            absences=[absence for absence in facts.absences if absence.worker in workers or line.workers is None],
            down=[name for name in facts.down if name in stations or names_its_stations],
        )
        facts = with_shifts(facts, now)
        demands.check_against_the_schedule(before, facts, now)
        return facts

    def apply(self, facts: Facts, payload: Payload) -> Facts:
        match payload:
            case LineChanged():
                return self._change(facts, payload)
            case DemandChanged():
                return demands.take_demand(facts, self.event, payload, self.timing)
            case ScheduleChanged():
                return demands.take_schedule(facts, payload, self.timing)
            case WorkerAbsent(loan=terms) if terms:
                return loans.lend(facts, payload.worker, terms, self.timing.now)
            case WorkerReturned(loan=name) if name:
                lent = [each for each in facts.loans if each.terms.id == name and not each.is_guest]
                return loans.ended(facts, [each for each in lent if each.worker == payload.worker])
            case RosterChanged(loan=terms) if terms:
                return self._loan_step(facts, payload, terms)
            case WorkerAbsent() | WorkerReturned():
                return self._presence(facts, payload)
            case RosterChanged():
                return self._roster(facts, payload)
            case ProductRevised():
                return take_revision(facts, self.event, payload, self.timing)
            case StationDown() | StationRestored():
                return self._breakdown(facts, payload.station, is_down=isinstance(payload, StationDown))
            case TimesObserved():
                return observe(facts, self.whereabouts(), payload.all, self.timing, self.earlier)
            case LineRetired():
                return self.timing.stamped(facts, DEFINITION)
        return facts

    @property
    def _is_from_another_line(self) -> bool:
        return self.event.source == loans.SOURCE

    def _change(self, before: Facts, change: LineChanged) -> Facts:
        line = change_line(before.line, change)
        keys = [Fact(FactKind.TOOL, tool) for tool in change.equipment]
        keys += [Fact(FactKind.CAPACITY, name) for name in change.capacities]
        keys += [Fact(FactKind.FIELD, field) for field in change.changes if field not in ("equipment", "capacities")]
        down = [name for name in before.down if not line.stations or name in {each.id for each in line.stations}]
        facts = self.timing.stamped(before, *keys).replacing(line=line, down=down)
        demands.check_against_the_schedule(before, facts, self.timing.now)
        return facts

    def _presence(self, facts: Facts, news: WorkerAbsent | WorkerReturned) -> Facts:
        home = guests.home_of(facts, news.worker)
        if home:
            facts = guests.pass_on(facts, self.event, self.timing, home, self.event.data)
        if home and news.worker not in loans.guests_of(facts):
            return facts
        refuse(unknown("data.worker", "worker", [news.worker], self._workers(facts)))
        if isinstance(news, WorkerAbsent):
            return absences.take_absence(facts, news, self.timing)
        is_a_recall = news.worker not in facts.absent and not absences.is_a_cancellation(news, self.timing)
        if is_a_recall and not self._is_from_another_line:
            facts = loans.recalled(facts, news.worker, self.timing)
        return absences.take_return(facts, news, self.timing)

    def _loan_step(self, facts: Facts, change: RosterChanged, terms: Terms) -> Facts:
        for worker in change.add:
            facts = loans.borrow(facts, worker.id, terms, self.timing.now)
        borrowed = {name: loan for name, loan in loans.guests_of(facts).items() if loan.terms.id == terms.id}
        known = {name: loan.transfer.person for name, loan in borrowed.items()}
        updates = self._as_they_hold_here(facts, [each for each in change.update if each.id in borrowed], known)
        facts = guests.take_updates(facts, self.event, self.timing, updates)
        return loans.ended(
            facts, [loan for name, loan in loans.guests_of(facts).items() if name in borrowed and name in change.remove]
        )

    def _roster(self, facts: Facts, change: RosterChanged) -> Facts:
        """To remove a guest only ends their loan, also for a floater whose record this line keeps."""
        people = [worker.id for worker in (*change.add, *change.update)] + change.remove
        homes = {name: guests.home_of(facts, name) for name in people}
        own_leavers = [name for name in change.remove if not (homes[name] or name in loans.guests_of(facts))]
        facts = self.timing.stamped(facts, *(Fact(FactKind.WORKER, name) for name in people))
        facts = self._for_guests(facts, change, homes)
        own = {worker.id: worker for worker in facts.line.workers or ()}
        updates = self._as_they_hold_here(facts, [each for each in change.update if not homes[each.id]], own)
        return facts.replacing(
            line=change_roster(facts.line, change.replacing(update=updates, remove=own_leavers)),
            absences=[absence for absence in facts.absences if absence.worker not in own_leavers],
        )

    def _for_guests(self, facts: Facts, change: RosterChanged, homes: dict[str, str | None]) -> Facts:
        updates = [each for each in change.update if homes[each.id]]
        for update in updates:
            if update.id not in loans.guests_of(facts):
                cause = f'{update.id} is no longer borrowed; send this to line "{homes[update.id]}"'
                raise InvalidInput.at("data.update", cause)
        facts = guests.take_updates(facts, self.event, self.timing, updates)
        leaving = [loan for name, loan in loans.guests_of(facts).items() if name in change.remove]
        is_meant = [loan for loan in leaving if not self.timing.is_before(loan.terms.advised)]
        return loans.ended(facts, is_meant, by_hand=True)

    def _as_they_hold_here(self, facts: Facts, updates: list[Worker], known: dict[str, Worker]) -> list[Worker]:
        if not self._is_from_another_line:
            return updates
        return [guests.from_another_line(facts.line, known.get(each.id, each), each) for each in updates]

    def _breakdown(self, facts: Facts, station: str, *, is_down: bool) -> Facts:
        listed = facts.line.stations
        known = [each.id for each in listed] if listed else self.whereabouts().named_stations
        refuse(unknown("data.station", "station", [station], known))
        down = sorted({*facts.down, station} if is_down else {*facts.down} - {station})
        return self.timing.stamped(facts, Fact(FactKind.STATION_IS_UP, station)).replacing(down=down)

    def _workers(self, facts: Facts) -> Collection[str]:
        """Return the roster, or on a line that has none, everyone who has been named."""
        if facts.line.workers is not None:
            return {worker.id for worker in facts.line.workers}.union(loans.guests_of(facts))
        return {absence.worker for absence in facts.absences}.union(self.whereabouts().named_workers)
