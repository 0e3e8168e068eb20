"""A peer's plan counts only if the validator passes it."""

from datetime import UTC, datetime

import retakt
from benchmarks.instances import Json
from retakt.decide.decision import decide
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults


def floor_after(events: list[Json]) -> Floor:
    state, _ = decide(
        None, list(map(retakt.Event.read, events)), datetime.now(UTC), overrides=retakt.Policy(iterations=1)
    )
    return state.facts.floor()


def checked(floor: Floor, plan: Assignment | None) -> Assignment | None:
    if plan and (faults(floor, plan) or not floor.meets_takt(cycle_time(floor, plan))):
        raise SystemExit(f"{floor.line.id}: the peer's model does not cover this line")
    return plan
