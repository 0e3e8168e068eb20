"""Telling whether a plan or a floor is the same as an earlier one, without keeping that."""

import json

from retakt.facts.repeats import digest
from retakt.facts.state import ANY_PLAN, Facts
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor


def is_sent_again(facts: Facts, plan: Assignment) -> bool:
    """Until a definition has brought a plan, one with the stations of the line's first plan counts as that."""
    return facts.history.given_plan in (ANY_PLAN, digest_of(plan), digest_of_stations(plan))


def digest_of(plan: Assignment) -> str:
    places = [place.model_dump_json() for _, place in plan.workplaces() if place.tasks]
    return digest(digest_of_stations(plan), *places)


def digest_of_stations(plan: Assignment) -> str:
    return digest(json.dumps(plan.task_stations(), sort_keys=True))


def digest_of_floor(floor: Floor) -> str:
    """How long a search took, and by which seed, has no bearing on what it has proven."""
    line = floor.with_policy(time_limit=1, seed=0).line
    lapsed = [f"{worker.id} {skill}" for worker in floor.roster.values() for skill in sorted(worker.lapsed)]
    return digest(line.model_dump_json(), json.dumps([sorted(floor.absent), sorted(floor.down)]), *lapsed)
