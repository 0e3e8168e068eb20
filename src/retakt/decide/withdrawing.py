"""Saying that an announced plan will not come, on a line that asks for that."""

from retakt.decide.occasion import Occasion
from retakt.decide.standing import ShiftStanding
from retakt.decide.state import LineState
from retakt.model.outgoing import Outgoing, PlanPublished, PlanWithdrawn, Withdrawal


def withdrawals(state: LineState, occasion: Occasion, sent: list[Outgoing]) -> list[Outgoing]:
    """`state` is as the decision leaves it, and `sent` is what it has to send for the running shift."""
    before, coming, running = occasion.before.standing.coming, state.standing.coming, state.standing.running
    if not (before and before.announced and before.start and state.live_facts.line.policy.withdrawals):
        return []
    if any(isinstance(each, PlanPublished) and each.data.effective == before.start for each in sent):
        return []
    shift = next((each for each in (coming, running) if each and each.start == before.start), None)
    if shift and shift.announced:
        return []
    data = Withdrawal(line=state.id, caused_by=occasion.causes, effective=before.start, reason=_reason(shift))
    return [PlanWithdrawn(id=occasion.id_of("withdrawn"), subject=state.id, time=occasion.now, data=data)]


def _reason(shift: ShiftStanding | None) -> str:
    if shift and shift.blockage:
        return shift.blockage.message
    if shift and shift.proposal:
        return "It no longer holds, and a new plan waits for approval."
    return "That shift is no longer the next to start."
