"""One decision on all that has happened: the running shift, then the coming one, and last the KPIs."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from retakt.decide.occasion import Occasion, Searched
from retakt.decide.postponing import decide_ahead, postponed
from retakt.decide.running import RunningShiftDecision
from retakt.decide.standing import ShiftStanding
from retakt.decide.state import LineState
from retakt.decide.withdrawing import withdrawals
from retakt.facts.output import progress_of
from retakt.facts.repeats import forget_before
from retakt.model.kpis import Kpis, LineStatus
from retakt.model.outgoing import KpisUpdated, KpiUpdate, LineRemoved, Outgoing, Removal, Totals
from retakt.model.shifts import ComingShift, DatedShift, Shifts, Which


class Conclusion(NamedTuple):
    state: LineState
    outgoing: list[Outgoing]
    searches: Mapping[Which, Searched | None] = {}


def conclude(state: LineState, occasion: Occasion) -> Conclusion:
    running = RunningShiftDecision(state, occasion)
    running.decide()
    state, outgoing = running.state, running.outgoing
    facts, shift_ahead = state.live_facts, None
    searches: dict[Which, Searched | None] = {running.which: running.searched}
    coming = decide_ahead(state, facts.coming, occasion, has_news=bool(outgoing)) if facts.coming else None
    if coming:
        state = state.with_standing(coming=coming.standing, postponement=None)
        searches[coming.which] = coming.searched
        shift_ahead = coming.state.live_facts.shift
    elif facts.coming:
        state, shift_ahead = postponed(state, facts.coming, occasion), facts.coming
    elif state.standing.coming or state.standing.postponement:
        state = state.with_standing(coming=None, postponement=None)
    outgoing += withdrawals(state, occasion, outgoing)
    outgoing += coming.outgoing if coming else []
    if not facts.shift and (state.standing.running.start or state.standing.habits):
        state = state.with_standing(running=state.standing.running.start_shift(None), habits={})
    state = _counted(state, occasion, running.kpis)
    return Conclusion(state, [*outgoing, _report(state, occasion, running.kpis, shift_ahead)], searches)


def retire(state: LineState, occasion: Occasion, when: datetime | None) -> Conclusion:
    """Events from before `when` are about the line that is gone, and are rejected from now on."""
    ledger = forget_before(state.ledger, when and min(when, occasion.now))
    ledger = ledger.replacing(decisions=ledger.decisions + 1, totals=Totals(), plant=state.live_facts.line.plant)
    removal = Removal(line=state.id, caused_by=occasion.causes)
    removed = LineRemoved(id=occasion.id_of("removed"), subject=state.id, time=occasion.now, data=removal)
    return Conclusion(LineState(state.id, ledger=ledger), [removed])


def _counted(state: LineState, occasion: Occasion, kpis: Kpis) -> LineState:
    ledger = state.ledger
    totals = Totals(
        events=ledger.totals.events + len(occasion.event_types),
        tasks_moved=ledger.totals.tasks_moved + kpis.tasks_moved,
    )
    return replace(state, ledger=ledger.replacing(decisions=ledger.decisions + 1, totals=totals))


def _report(state: LineState, occasion: Occasion, kpis: Kpis, shift_ahead: DatedShift | None) -> KpisUpdated:
    proposal, output = state.standing.proposal, state.live_facts.output
    update = kpis.extended(
        KpiUpdate,
        line=state.id,
        version=state.version,
        caused_by=occasion.causes,
        proposal=proposal.id if proposal else None,
        plan_similarity=state.standing.similarity,
        seconds=occasion.planner.seconds,
        searched=occasion.planner.searched,
        totals=state.ledger.totals,
        shifts=_shifts(state, shift_ahead),
        progress=progress_of(output) if output else None,
    )
    return KpisUpdated(id=occasion.id_of("kpis"), subject=state.id, time=occasion.now, data=update)


def _shifts(state: LineState, shift_ahead: DatedShift | None) -> Shifts | None:
    facts, ahead = state.live_facts, state.standing.coming
    if not facts.shift:
        return None
    coming = None
    if shift_ahead and ahead:
        message = ahead.blockage.message if ahead.blockage else None
        coming = ComingShift(**dict(shift_ahead), status=_status_ahead(ahead), message=message)
    return Shifts(running=None if facts.is_idle else facts.shift, coming=coming)


def _status_ahead(ahead: ShiftStanding) -> LineStatus:
    if ahead.proposal:
        return "awaits_approval"
    return ahead.announced.status if ahead.announced else "blocked"
