"""Deciding on a line that works in shifts: the search that looks ahead, and the plan for the coming shift."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from itertools import islice, takewhile

from retakt.decide.memory import search_request
from retakt.decide.outcomes import News, Outcome
from retakt.decide.state import Announcement, LineState
from retakt.decide.trouble import trouble_after
from retakt.decide.wording import explain
from retakt.facts.state import Facts
from retakt.facts.timers import facts_for
from retakt.facts.timetable import working_shifts
from retakt.kpis.change import is_same
from retakt.model.assignment import Assignment
from retakt.model.outgoing import Outgoing, PlanProposed, PlanScheduled
from retakt.model.plan import Plan
from retakt.model.policy import Policy
from retakt.model.shifts import ComingShift, DatedShift, Shifts
from retakt.planning.later_shifts import LaterShifts
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.rules.launches import with_its_sequence
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.budget import Clock
from retakt.solver.request import Answer

#: A change in a running shift heeds the crews of at most this many later ones.
_CREWS_AHEAD = 4


def search(state: LineState, floor: Floor, planner: Planner, announced: Assignment | None = None) -> Answer:
    """The plan for the state's floor. Staying close to a plan that was `announced` is cheap."""
    facts, policy, request = state.facts, floor.line.policy, search_request(state, floor)
    request = replace(request, known=announced or request.known)
    if not (facts and facts.shift):
        return planner.best(request)
    return planner.best(request, later=partial(_later_shifts, state, policy, announced))


def _later_shifts(state: LineState, policy: Policy, announced: Assignment | None) -> LaterShifts:
    facts = state.facts
    assert facts
    assert facts.shift
    is_running = state.starting_shift is None
    shifts = list(islice(working_shifts(facts, facts.shift.start), policy.look_ahead))
    if is_running:
        crew = facts.shift.crew
        others = takewhile(lambda shift: shift.crew != crew, shifts[:_CREWS_AHEAD])
        later = [facts.replacing(shift=facts.shift.replacing(crew=each.crew)).floor(policy) for each in others]
    else:
        later = [(facts := facts_for(facts, shift)).floor(policy) for shift in shifts]
    last_stations = _last_stations(state) | (announced.worker_stations() if announced else {})
    return LaterShifts(later, last_stations, is_running)


def without_moves(state: LineState, floor: Floor) -> Answer | None:
    """The floor's people at the stations of the plan in force, if they can work them. It may miss the takt."""
    from retakt.planning.look_ahead.staffing import Pattern

    plan = state.standing.plan
    staffed = Pattern(plan).staffed(floor, _last_stations(state), at_takt=False) if plan else None
    return Answer(staffed.plan, named_stations=tuple(state.standing.named_stations)) if staffed else None


def still_serves(announcement: Announcement, floor: Floor, planned_for: Floor | None) -> bool:
    """Sheets may have been printed, so a plan stays unless its takt has changed or it no longer holds."""
    plan = announcement.plan
    if floor == planned_for:
        return True
    if plan is None or plan.takt != floor.line.takt or faults(floor, plan) or with_its_sequence(floor, plan) != plan:
        return False
    return floor.meets_takt(cycle_time(floor, plan))


def is_current(state: LineState, overrides: Policy | None, planned_for: Floor | None) -> bool:
    """Whether the state's announcement is for the shift that starts now or next, and still serves it."""
    facts, announcement = state.facts, state.standing.announcement
    shift = state.starting_shift or (facts.coming if facts else None)
    if not (facts and announcement and shift and shift.start == announcement.start):
        return False
    return still_serves(announcement, facts_for(facts, shift).floor(overrides), planned_for)


def answer_in(announcement: Announcement, plan: Plan) -> Answer:
    found, named = plan.search, tuple(announcement.named_stations)
    return Answer(plan.assignment, found.optimal, found.cost, found.bound, named)


def shifts_of(facts: Facts, announcement: Announcement | None) -> Shifts:
    coming = None
    if facts.coming and announcement:
        plan = announcement.plan
        status = "blocked" if plan is None else "awaits_approval" if announcement.is_waiting else plan.status
        coming = ComingShift(**dict(facts.coming), status=status, message=announcement.message)
    return Shifts(running=None if facts.is_idle else facts.shift, coming=coming)


def _last_stations(state: LineState) -> dict[str, str]:
    at_work = state.standing.plan.worker_stations() if state.standing.plan else {}
    return {name: habit.station for name, habit in state.standing.habits.items()} | at_work


@dataclass
class Announcer:
    """Keeps the plan for the coming shift up to date, after the decision on the running one."""

    today: LineState
    shift: DatedShift
    now: datetime
    news: News
    overrides: Policy | None
    clock: Clock
    threads: int
    outgoing: list[Outgoing] = field(default_factory=list)

    def __post_init__(self) -> None:
        assert self.today.facts
        facts = facts_for(self.today.facts, self.shift)
        self.state, self.floor = self.today.replacing(facts=facts), facts.floor(self.overrides)
        self.planner = Planner(self.clock, self.threads)

    def update(self, planned_for: Floor | None, is_approved: bool | None) -> Announcement:
        """`is_approved` is the verdict on the waiting proposal, if one has come."""
        last = self.today.standing.announcement
        last = last if last and last.start == self.shift.start else None
        if last and still_serves(last, self.floor, planned_for):
            return last if is_approved is None or not last.is_waiting else self._settle(last, is_approved)
        answer = search(self.state, self.floor, self.planner, last.plan if last and not last.is_waiting else None)
        if answer.assignment is None:
            return Announcement(start=self.shift.start, message=explain(answer))
        new, limit = self._announcement(answer), self.floor.line.policy.approve_above
        assert new.plan
        is_cleared = bool(last and last.plan and not last.is_waiting and _has_same_stations(last.plan, new.plan))
        if limit is not None and new.plan.changes.tasks_moved > limit and not is_cleared:
            plan = new.plan.replacing(proposal=(name := self._id("shift-proposal")))
            self.outgoing.append(PlanProposed(id=name, subject=plan.line, time=self.now, data=plan))
            return new.replacing(plan=plan, is_waiting=True)
        is_old = last and last.plan and is_cleared and is_same(last.plan, new.plan) and last.plan.takt == new.plan.takt
        return new if is_old else self._send(new)

    def _settle(self, waiting: Announcement, is_approved: bool) -> Announcement:
        if is_approved and (plan := waiting.plan):
            causes, because = [*plan.caused_by, *self.news.causes], [*plan.because, *self.news.words]
            return self._send(
                waiting.replacing(is_waiting=False, plan=plan.replacing(caused_by=causes, because=because))
            )
        if answer := without_moves(self.state, self.floor):
            return self._send(self._announcement(answer).replacing(trouble=None))
        message = "The proposal was declined, and the crew cannot work the stations as they are."
        return Announcement(start=self.shift.start, message=message)

    def _announcement(self, answer: Answer) -> Announcement:
        trouble = trouble_after(self.floor, answer) if answer.bound else None
        plan = Outcome(self.state, self.now, self.news, self.planner, self.today.facts).draft(
            self.floor, answer, trouble
        )
        named = list(answer.named_stations)
        return Announcement(start=self.shift.start, plan=plan, named_stations=named, trouble=plan.shortfall and trouble)

    def _send(self, announcement: Announcement) -> Announcement:
        assert announcement.plan
        self.outgoing.append(
            PlanScheduled(id=self._id("scheduled"), subject=self.state.id, time=self.now, data=announcement.plan)
        )
        return announcement

    def _id(self, kind: str) -> str:
        return f"{self.state.id}/{self.state.ledger.decisions}/{kind}"


def _has_same_stations(one: Assignment, other: Assignment) -> bool:
    return one.task_stations() == other.task_stations()
