"""Whether what was decided ahead of a shift still serves it. Sheets may have been printed, so it stays if it can."""

from retakt.decide.standing import ShiftStanding
from retakt.rules.floor import Floor
from retakt.rules.launches import with_its_sequence
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults


def still_serves(ahead: ShiftStanding, floor: Floor, planned_for: Floor | None) -> bool:
    """A plan stays unless its takt has changed or it no longer holds."""
    plan = ahead.proposal.plan if ahead.proposal else ahead.announced
    if floor == planned_for:
        return True
    if plan is None or plan.takt != floor.line.takt or faults(floor, plan) or with_its_sequence(floor, plan) != plan:
        return False
    return floor.meets_takt(cycle_time(floor, plan))
