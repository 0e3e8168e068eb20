"""The running shift goes first. A search for the coming shift waits while people need the line's other news."""

from contextlib import suppress
from dataclasses import replace

from retakt.decide.coming import ComingShiftDecision
from retakt.decide.occasion import SEARCH, Occasion, Verdict
from retakt.decide.standing import Postponement
from retakt.decide.state import LineState
from retakt.model.shifts import DatedShift
from retakt.planning.planner import Planner, SearchNeeded

_MOST_CAUSES = 500


class _GaveWay(Exception):
    """Events have come for the line while the coming shift's search ran."""


def decide_ahead(
    state: LineState, shift: DatedShift, occasion: Occasion, *, has_news: bool
) -> ComingShiftDecision | None:
    """Return None if its search must wait. `has_news` says whether the running shift has something to send."""
    occasion = _with_what_was_postponed(state, occasion)
    is_wanted, planner = occasion.is_wanted, occasion.planner
    has_its_answer = isinstance(occasion.choice, Verdict) or "coming" in occasion.findings
    if is_wanted is None or has_its_answer:
        return _decided(state, shift, occasion, planner)
    with suppress(SearchNeeded):
        return _decided(state, shift, occasion, Planner(planner.clock, threads=0))
    if has_news and "retakt.line.defined" not in occasion.event_types:  # Its sender gets both shifts in one answer.
        return None

    def clock() -> float:
        if is_wanted():
            raise _GaveWay
        return planner.clock()

    with suppress(_GaveWay):
        return _decided(state, shift, occasion, replace(planner, clock=clock))
    return None


def _decided(state: LineState, shift: DatedShift, occasion: Occasion, planner: Planner) -> ComingShiftDecision:
    decision = ComingShiftDecision(state, shift, replace(occasion, planner=planner))
    decision.decide()
    return decision


def postponed(state: LineState, shift: DatedShift, occasion: Occasion) -> LineState:
    """Return the state with the coming shift as it was, and a note of what it has yet to answer."""
    open_, coming = _with_what_was_postponed(state, occasion), state.standing.coming
    causes, words = open_.causes[:_MOST_CAUSES], open_.because
    postponement = Postponement(since=occasion.now, caused_by=causes, because=words)
    return state.with_standing(
        coming=coming if coming and coming.start == shift.start else None, postponement=postponement
    )


def _with_what_was_postponed(state: LineState, occasion: Occasion) -> Occasion:
    earlier = state.standing.postponement
    if earlier is None:
        return occasion
    if not occasion.findings and all(cause.source == SEARCH for cause in occasion.causes):
        return replace(occasion, causes=list(earlier.caused_by), words=list(earlier.because))
    return replace(occasion, causes=[*earlier.caused_by, *occasion.causes], words=[*earlier.because, *occasion.words])
