"""A plant's lines and people in one shift."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from retakt.decide.standing import ShiftStanding
from retakt.decide.state import LineState
from retakt.facts.agenda import ROSTER, effective_date
from retakt.facts.loans import ended_by_hand
from retakt.facts.state import Facts
from retakt.facts.timers import facts_for, pass_time
from retakt.facts.timetable import is_due, shifts_at, working_shifts
from retakt.model.assignment import Assignment
from retakt.model.errors import InvalidInput
from retakt.model.events import RosterChanged
from retakt.model.kpis import LineStatus
from retakt.model.line_fields import SECONDS_PER
from retakt.model.loans import Transfer
from retakt.model.parts import Worker
from retakt.model.plants import LineStaffing, Plant, loan_of
from retakt.model.shifts import Which
from retakt.rules.floor import Floor
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults

#: The shift of a line that has no calendar.
_USUAL_SHIFT = timedelta(hours=8)


@dataclass(frozen=True)
class Member:
    """One line, with its facts as they are in the shift."""

    state: LineState
    facts: Facts
    start: datetime
    end: datetime

    @property
    def id(self) -> str:
        return self.state.id

    @cached_property
    def floor(self) -> Floor:
        return self.facts.floor()

    @cached_property
    def units(self) -> float:
        line, shift = self.floor.line, self.facts.shift
        if line.demand or not line.takt:
            return line.demand.units_left if line.demand else 0.0
        length = shift.end - shift.start if shift else _USUAL_SHIFT
        return length.total_seconds() / SECONDS_PER[line.time_unit] / line.takt

    @cached_property
    def plan(self) -> Assignment | None:
        """The one that the line has for this shift, if that is valid. A proposal is taken to be approved."""
        proposal = self._standing.proposal
        return self._first_valid(proposal.plan if proposal else None) or self.plan_at_work

    @cached_property
    def plan_at_work(self) -> Assignment | None:
        """The same, if nobody approves anything."""
        return self._first_valid(self._standing.plan, self.state.standing.plan)

    @property
    def _standing(self) -> ShiftStanding:
        standing, shift = self.state.standing, self.facts.shift
        is_ahead = standing.coming and shift and standing.coming.start == shift.start
        return standing.coming if standing.coming and is_ahead else standing.running

    def _first_valid(self, *plans: Assignment | None) -> Assignment | None:
        return next((plan for plan in plans if plan and not faults(self.floor, plan)), None)

    def _status_with(self, plan: Assignment | None) -> LineStatus:
        if plan is None:
            return "blocked"
        return "meets_takt" if self.floor.meets_takt(cycle_time(self.floor, plan)) else "misses_takt"

    def units_short(self, cycle: float | None) -> float:
        """A line with no plan builds nothing."""
        if cycle is None or self.floor.meets_takt(cycle):
            return self.units if cycle is None else 0.0
        return self.units * (1 - (self.floor.line.takt or 0) / cycle)

    def staffing(self, plan: Assignment | None) -> LineStaffing:
        floor, cycle = self.floor, cycle_time(self.floor, plan) if plan else None
        status = self._status_with(plan)
        if self._standing.proposal and status != self._status_with(self.plan_at_work):
            status = "awaits_approval"
        at_work = plan.worker_stations() if plan else floor.roster
        return LineStaffing(
            line=self.id,
            priority=floor.line.priority,
            status=status,
            units=self.units,
            units_short=self.units_short(cycle),
            absent=sorted(self.facts.absent & {*floor.roster, *(each.id for each in self.floaters)}),
            spare=[worker.id for worker in floor.present or () if worker.id not in at_work],
        )

    @property
    def floaters(self) -> list[Worker]:
        """Those of this shift whose record the line keeps."""
        return [each for each in self.facts.line.workers or () if each.floater and is_due(self.facts, each, self.start)]

    @cached_property
    def stay_ended(self) -> list[Transfer]:
        """The loans of this shift that someone has ended. A service does not make them again by itself."""
        return ended_by_hand(self.facts, self.start) if self.facts.line.policy.loans == "automatic" else []

    @cached_property
    def _changing(self) -> set[str]:
        """Those who join, leave or change on a date before the shift's end."""
        due = [each for each in self.state.live_facts.pending_changes if effective_date(each) < self.end]
        changes = [RosterChanged.read(each.data) for each in due if each.type == ROSTER]
        changed = {worker.id for change in changes for worker in (*change.add, *change.update)}
        return changed.union(*(change.remove for change in changes))

    def is_free(self, worker: str) -> bool:
        """Whether nothing is booked for them for the rest of the shift."""
        is_away = any(each.worker == worker and (each.start or self.start) < self.end for each in self.facts.absences)
        assert self.state.facts
        is_recalled = any(each.person.id == worker and each.lender == self.id for each in self.stay_ended)
        return not (is_away or is_recalled or worker in self._changing) and all(
            loan.worker != worker for loan in self.state.facts.loans
        )


class Site:
    """Lines that are idle in the shift are left out. Raises `InvalidInput` if the plant has no lines."""

    def __init__(
        self,
        plant: str,
        states: Iterable[LineState],
        now: datetime,
        which: Which | None = None,
        until: datetime | None = None,
    ) -> None:
        """By default it is the running shift, unless no line that works in shifts has one.

        New loans last `until` then, or else to the shift's end.
        """
        self.id, self.now, self.until = plant, now, until
        lines = [(s, pass_time(s.facts, now).facts) for s in states if s.facts and s.facts.line.plant == plant]
        if not lines:
            raise InvalidInput.at("plant", f'no line belongs to "{plant}"')
        self.every = [facts for _, facts in lines]
        in_shifts = [facts for facts in self.every if facts.shift]
        is_coming = which == "coming" or (which is None and in_shifts and all(facts.is_idle for facts in in_shifts))
        self.start = min((next(working_shifts(f, now)).start for f in in_shifts), default=None) if is_coming else None
        """Of the coming shift, if it is that."""
        if is_coming and not self.start:
            raise InvalidInput.at("shift", "no line of the plant works in shifts, so none is coming")
        members = (self._member(state, facts) for state, facts in sorted(lines, key=lambda each: each[0].id))
        self.members = {member.id: member for member in members if member}
        if until and until <= max((member.start for member in self.members.values()), default=now):
            raise InvalidInput.at("until", "should be later than the start of the loans")
        self.keepers = dict(self.members)
        """With the idle lines too, as those may keep the records of floaters."""
        for state, facts in lines:
            if self.members and state.id not in self.members:
                start, end = self.start or now, max(member.end for member in self.members.values())
                self.keepers[state.id] = Member(state, pass_time(facts, start).facts, start, end)

    def _member(self, state: LineState, facts: Facts) -> Member | None:
        start = self.start or self.now
        if not facts.shift:
            calendar = facts.line.calendar
            end = next((each for each in calendar.starts(start.date()) if each > start), None) if calendar else None
            return Member(state, pass_time(facts, start).facts, start, end or start + _USUAL_SHIFT)
        if not self.start:
            return None if facts.is_idle else Member(state, facts, start, facts.shift.end)
        shift = next(working_shifts(facts, self.now))
        is_alongside = shift.start < start + _USUAL_SHIFT / 2
        return Member(state, facts_for(facts, shift), shift.start, shift.end) if is_alongside else None

    @cached_property
    def listed_twice(self) -> list[str]:
        counts = Counter(worker.id for facts in self.every for worker in facts.line.workers or ())
        return sorted(name for name, count in counts.items() if count > 1)

    @cached_property
    def lendable(self) -> dict[str, tuple[Worker, Member]]:
        """Each with the line that has their record."""
        return {
            worker.id: (worker, keeper)
            for keeper in self.keepers.values()
            for worker in self._people_of(keeper)
            if keeper.is_free(worker.id) and worker.id not in self.listed_twice
        }

    def floaters_of(self, keeper: Member) -> list[Worker]:
        """Where their own line has no shift at all, a floater works with their crew on the other lines."""
        if keeper.id in self.members or shifts_at(keeper.facts, keeper.start):
            return keeper.floaters
        crews = {member.facts.shift.crew if member.facts.shift else None for member in self.members.values()}
        return [each for each in keeper.floaters if each.crew is None or crews & {None, each.crew}]

    def _people_of(self, keeper: Member) -> list[Worker]:
        lends = keeper.id in self.members and keeper.floor.line.policy.loans != "never"
        own = (keeper.floor.present or []) if lends else []
        return [*own, *self.floaters_of(keeper)]

    def name_of(self, worker: str) -> str:
        named = (each.name for facts in self.every for each in facts.line.workers or () if each.id == worker)
        return f"{name} ({worker})" if (name := next(named, None)) else worker

    def overview(self, plans: dict[str, Assignment | None] | None = None) -> Plant:
        """With these plans, or else with those that the lines have."""
        guests = [loan for facts in self.every for loan in facts.loans if loan.is_guest]
        floaters = {each.id for facts in self.every for each in facts.line.workers or () if each.floater}
        return Plant(
            plant=self.id,
            lines=[each.staffing(plans[name] if plans else each.plan) for name, each in self.members.items()],
            floaters=[name for name in self.lendable if name in floaters],
            loans_in_force=[loan_of(each.transfer, each.terms.until) for each in guests],
            listed_twice=self.listed_twice,
        )
