"""Whether what was decided ahead of a shift still serves it. Sheets may have been printed, so it stays if it can."""

import math
from dataclasses import dataclass

from retakt.decide.checking import checked
from retakt.decide.naming import agrees_with
from retakt.decide.standing import ShiftStanding
from retakt.kpis.change import changes, is_same
from retakt.model.assignment import Assignment
from retakt.model.plan import Changes, Plan
from retakt.rules.floor import Floor
from retakt.rules.pace import cycle_time


@dataclass(frozen=True)
class Review:
    """A shift that has not been given its plan yet, as things stand now."""

    floor: Floor
    planned_for: Floor | None
    """The floor as the last decision expected it."""
    running: ShiftStanding
    """Moves count from its plan, which is in force when this shift's takes over."""

    def keeps(self, ahead: ShiftStanding) -> bool:
        if ahead.proposal:
            proposed = ahead.proposal.plan
            return self._serves(proposed) and self._moves(proposed) == _moves_in(proposed.changes)
        if ahead.announced:
            return self._serves(ahead.announced) and self.allows(ahead.announced)
        return ahead.blockage is not None and self.floor == self.planned_for

    def holds(self, plan: Plan) -> bool:
        """Return whether it can be worked just as it was sent, at any pace."""
        return checked(self.floor, plan) is plan and agrees_with(plan, self.running.named_stations)

    def allows(self, announced: Plan) -> bool:
        """Return whether it may take over without a new approval, and within the cap."""
        moves, policy = self._moves(announced), self.floor.line.policy
        was_forced = moves == _moves_in(announced.changes) and self.floor == self.planned_for
        is_within_the_cap = policy.max_moves is None or len(moves) <= policy.max_moves or was_forced
        is_within_the_limit = policy.approve_above is None or len(moves) <= policy.approve_above
        return is_within_the_cap and (is_within_the_limit or self.is_approved(announced, announced))

    def is_approved(self, plan: Assignment, announced: Plan) -> bool:
        """Return whether the approval of the announced plan takes in every move of this one."""
        is_same_pattern = plan.task_stations() == announced.task_stations()
        return bool(announced.proposal) and is_same_pattern and self._moves(plan) <= _moves_in(announced.changes)

    def _serves(self, plan: Plan) -> bool:
        """A plan stays unless its takt has changed, it no longer holds, or a change may let it meet the takt."""
        if not (self.holds(plan) and has_same_takt(plan, self.floor.line.takt)):
            return False
        if self.floor == self.planned_for:
            return True
        return plan.status == "meets_takt" and self.floor.meets_takt(cycle_time(self.floor, plan))

    def _moves(self, plan: Assignment) -> set[tuple[str, str]]:
        return _moves_in(changes(self.running.plan, plan))


def is_news(plan: Plan, announced: Plan | None) -> bool:
    if announced is None:
        return True
    return not (is_same(announced, plan) and announced.status == plan.status and has_same_takt(announced, plan.takt))


def has_same_takt(plan: Plan, takt: float | None) -> bool:
    """Another mix of the same total may round the takt differently."""
    return math.isclose(plan.takt or 0, takt or 0)


def _moves_in(difference: Changes) -> set[tuple[str, str]]:
    return {(move.task, move.to) for move in difference.moves}
