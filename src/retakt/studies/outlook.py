"""What the coming shifts will bring, found by letting time run on a copy of the line."""

import math
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from retakt.decide.decision import decide
from retakt.decide.memory import search_request
from retakt.decide.naming import whereabouts
from retakt.decide.state import LineState, next_wakeup
from retakt.facts.state import Facts
from retakt.facts.timetable import shifts_after
from retakt.facts.working_time import horizon_of
from retakt.model.errors import InvalidInput
from retakt.model.outgoing import KpisUpdated, KpiUpdate, PlanPublished
from retakt.model.parts import Need, Worker
from retakt.model.policy import Policy
from retakt.model.remedies import Remedy
from retakt.model.shifts import DatedShift, Outlook, ShiftOutlook
from retakt.planning.planner import Planner
from retakt.remedies import finding
from retakt.remedies.shortfall import gap
from retakt.remedies.situation import Situation
from retakt.rules.floor import TOLERANCE
from retakt.solver.budget import Budget, Clock
from retakt.studies.causes import cause_in_words, certificates_at_fault
from retakt.text import counted, skills_in_words
from retakt.warmup import warm_up

SHIFTS, SECONDS = 15, 7.0
#: The share of the time that is kept for remedies, and the time limits that planning one shift can take.
_FOR_REMEDIES, _LIMITS_A_SHIFT = 0.3, 3.5
_SHORTEST_LIMIT = 0.02
#: Once each shift has less than this share of its time left, it looks ahead only to the next few.
_IN_A_HURRY, _IN_A_HURRY_AHEAD = 0.6, 2


def outlook(
    state: LineState,
    now: datetime,
    clock: Clock,
    threads: int = 1,
    *,
    shifts: int = SHIFTS,
    seconds: float = SECONDS,
    with_remedies: bool = True,
) -> Outlook:
    """The shifts share `seconds`, so each gets a shorter search than it will on its day. Raises `InvalidInput`."""
    facts = state.facts
    if not (facts and facts.shift):
        raise InvalidInput.at("calendar", 'an outlook needs a line with a calendar whose shifts have an "end"')
    warm_up(facts.line)
    budget = Budget(clock, clock() + seconds)
    coming = list(islice((shift for shift in shifts_after(facts, now) if shift.start > now), shifts))
    future = _Future(state, now, budget.share(1 - _FOR_REMEDIES), threads, shifts)
    ends = [*(shift.start for shift in coming[1:]), coming[-1].end]
    runs = [future.run(shift, end, len(coming) - n) for n, (shift, end) in enumerate(zip(coming, ends, strict=True))]
    rows, troubled = [], sum(bool(run.row.trouble) for run in runs)
    for row, then, moment in runs:
        if row.trouble:
            situation = Situation(facts, now, moment, whereabouts(state)) if with_remedies else None
            row = _explained(row, then, situation, Planner.on(budget.share(1 / troubled)))
            troubled -= 1
        rows.append(row)
    return Outlook(line=state.id, time_unit=facts.line.time_unit, shifts=rows)


def _explained(row: ShiftOutlook, state: LineState, situation: Situation | None, planner: Planner) -> ShiftOutlook:
    """Add the cause of a shift's trouble, and with a `situation` its remedies."""
    request, is_blocked = search_request(state, state.live_facts.floor()), row.status == "blocked"
    certificates = certificates_at_fault(request, planner.share(0.5), is_blocked=is_blocked, is_proven=bool(row.proven))
    remedies = finding.remedies(situation, request, planner, is_blocked=is_blocked) if situation else []
    cause = cause_in_words(state.live_facts, certificates)
    trouble = " ".join(filter(None, (cause, _people_short(remedies), row.trouble)))
    return row.replacing(cause=cause, certificates=certificates, remedies=remedies, trouble=trouble)


class _Run(NamedTuple):
    row: ShiftOutlook
    state: LineState
    """In the shift's worst part."""
    moment: datetime
    """When that part begins."""


class _Future:
    def __init__(self, state: LineState, now: datetime, budget: Budget, threads: int, shifts: int) -> None:
        assert state.facts
        self._policy, self._now, self._budget, self._threads = state.facts.line.policy, now, budget, threads
        self._state, self._usual = _with_the_coming_shift_approved(state), budget.left / shifts

    def run(self, shift: DatedShift, until: datetime, shifts_left: int) -> _Run:
        """Make the decisions that fall due before `until`."""
        share, look_ahead = self._budget.left / shifts_left, self._policy.look_ahead
        limit = max(_SHORTEST_LIMIT, share / _LIMITS_A_SHIFT)
        overrides = Policy(
            time_limit=min(limit, self._policy.time_limit),
            look_ahead=look_ahead if share > _IN_A_HURRY * self._usual else min(look_ahead, _IN_A_HURRY_AHEAD),
            iterations=None,
            approve_above=None,
            wait_for_loans=0,
            remedies=False,
            simulate=None,
        )
        decisions: list[tuple[KpiUpdate, LineState, datetime]] = []
        moves = []
        while (due := next_wakeup(self._state)) and due < until:
            self._now = max(due, self._now)
            state, outgoing = decide(
                self._state,
                [],
                self._now,
                overrides=overrides,
                threads=self._threads,
                clock=self._budget.clock,
                may_overrun=False,
            )
            self._state = state or self._state
            if shift.start <= self._now < shift.end and not shift.is_idle:
                decisions += [(each.data, self._state, self._now) for each in outgoing if isinstance(each, KpisUpdated)]
                moves += [each.data.changes for each in outgoing if isinstance(each, PlanPublished)]
        if not decisions:
            return _Run(ShiftOutlook(**dict(shift), status="idle"), self._state, shift.start)
        kpis, state, moment = max(decisions, key=lambda each: _badness(each[0]))
        cap, standing = self._policy.approve_above, state.standing.running
        figures = {
            name: getattr(kpis, name)
            for name in ("status", "takt", "cycle_time", "workers_present", "workers_assigned")
        }
        row = ShiftOutlook(
            **dict(state.live_facts.shift or shift),
            **figures,
            tasks_moved=sum(each.tasks_moved for each in moves),
            workers_moved=sum(each.workers_moved for each in moves),
            needs_approval=cap is not None and any(each.tasks_moved > cap for each in moves),
            trouble=_since(shift, moment, _trouble_in(state, kpis)),
            units_short=_units_short(state.live_facts, kpis),
            proven=standing.trouble.is_proven if standing.trouble else None,
        )
        return _Run(row, state, moment)


def _with_the_coming_shift_approved(state: LineState) -> LineState:
    coming = state.standing.coming
    if not (coming and coming.proposal):
        return state
    plan, named_stations = coming.proposal.plan, tuple(coming.proposal.named_stations)
    return state.with_standing(coming=coming.put_in_force(plan, named_stations).settle(plan.shortfall, None, None))


def _badness(kpis: KpiUpdate) -> tuple[bool, float]:
    return kpis.status == "blocked", kpis.shortfall.ratio if kpis.shortfall else 0.0


def _trouble_in(state: LineState, kpis: KpiUpdate) -> str | None:
    if state.standing.running.blockage:
        return state.standing.running.blockage.message
    short = gap(state.facts.floor(), kpis.cycle_time) if state.facts and kpis.cycle_time else None
    return short.advice if short else None


def _since(shift: DatedShift, moment: datetime, trouble: str | None) -> str | None:
    if trouble is None or moment <= shift.start:
        return trouble
    return f"{trouble} That begins at {moment.astimezone(shift.start.tzinfo):%H:%M}."


def _units_short(facts: Facts, kpis: KpiUpdate) -> int | None:
    """As if the whole shift were like its worst part."""
    if not (facts.shift and kpis.takt) or kpis.status == "meets_takt":
        return None
    horizon = horizon_of(facts.line, facts.shift)
    return math.ceil(horizon / kpis.takt - (horizon / kpis.cycle_time if kpis.cycle_time else 0) - TOLERANCE)


def _people_short(remedies: list[Remedy]) -> str:
    """Such as "The crew is 1 worker short.", if more people alone would do."""
    for remedy in remedies:
        if [event.data.keys() - {"effective"} for event in remedy.events] == [{"add"}]:
            people = list(map(Worker.read, remedy.events[0].data["add"]))
            needs = sorted({Need(skill, each.levels.get(skill, 0)) for each in people for skill in each.skills})
            needing = f", with the {skills_in_words(needs)}" if needs else ""
            return f"The crew is {counted(len(people), 'worker')} short{needing}."
    return ""
