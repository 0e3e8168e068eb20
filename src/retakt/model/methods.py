"""Which lines each method and objective covers. Any other is refused, with the rule that stands in the way."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from retakt.model import limits
from retakt.model.errors import InvalidInput, Mistake
from retakt.model.line_fields import LineFields
from retakt.model.parts import Task, Worker
from retakt.model.policy import Policy
from retakt.model.published import PUBLISHED, Scope
from retakt.model.sequences import why_not_sequenced

CHANGEOVERS = "walking, tool changes or setups"


class _Rule(NamedTuple):
    name: str
    words: str
    place: object
    """Where the line uses it, if it does."""


def uncovered(line: LineFields, policy: Policy) -> Iterator[Mistake]:
    method, scope = policy.method, PUBLISHED.get(policy.method)
    if policy.objective == "expected_cost":
        if line.layout != "straight" or not line.takt:
            yield Mistake("policy.objective", "the expected cost can be minimised only on a straight line with a takt")
        if line.has_changeovers:
            yield Mistake("policy.objective", f"the expected cost cannot be minimised on a line with {CHANGEOVERS}")
        if method != "search" and not (scope and scope.weighs_risk):
            yield Mistake("policy.method", f'"{method}" does not cover the expected cost')
    if policy.mix == "sequenced":
        yield from (Mistake("policy.mix", reason) for reason in why_not_sequenced(line))
        if method != "search" or policy.objective != "workers" or policy.confidence:
            yield Mistake(
                "policy.mix", '"sequenced" needs the method "search", the objective "workers" and no confidence'
            )
    elif line.demand and line.demand.sequence:
        yield from (Mistake("demand.sequence", reason) for reason in why_not_sequenced(line))
    if line.max_stations_per_worker > 1 and (method == "exact" or policy.objective == "expected_cost"):
        yield Mistake(
            "policy", 'workers who cover several stations need the method "search" and the objective "workers"'
        )
    if method == "exact" and policy.confidence and line.is_scheduled:
        yield Mistake("policy.method", '"exact" does not cover a confidence on a sided or multi-manned line')
    if method != "search" and len(line.tasks) > (most := limits.PUBLISHED_TASKS if scope else limits.EXACT_TASKS):
        yield Mistake("policy.method", f'"{method}" takes at most {most:,} tasks')
    if method == "exact" and line.has_changeovers and len(line.tasks) > limits.EXACT_TASKS_WITH_CHANGEOVERS:
        cause = f'"exact" takes at most {limits.EXACT_TASKS_WITH_CHANGEOVERS} tasks on a line with {CHANGEOVERS}'
        yield Mistake("policy.method", cause)
    if scope:
        yield from _outside(scope, line, policy)
    elif policy.parameters:
        yield Mistake("policy.parameters", f'"{method}" has none; they belong to the published methods')


def _outside(scope: Scope, line: LineFields, policy: Policy) -> Iterator[Mistake]:
    def refusal(what: str) -> Mistake:
        return Mistake("policy.method", f'"{policy.method}" does not cover {what}')

    known = scope.parameters.model_fields
    for name in policy.parameters.keys() - known:
        yield Mistake(f"policy.parameters.{name}", f'is not one of those of "{policy.method}": {", ".join(known)}')
    try:
        scope.parameters.read({name: value for name, value in policy.parameters.items() if name in known})
    except InvalidInput as error:
        yield from error.within("policy.parameters").mistakes
    if line.layout not in scope.rules:
        yield refusal(f'the layout "{line.layout}", only {" and ".join(scope.rules)}')
        return
    if scope.weighs_risk and not line.takt:
        yield refusal("a line with no takt")
    for name, words, place in _rules(line, policy):
        if place and name not in scope.rules[line.layout]:
            yield refusal(f"{words} ({place})" if isinstance(place, str) else words)


def _rules(line: LineFields, policy: Policy) -> list[_Rule]:
    def task(uses: Callable[[Task], object]) -> str | None:
        return next((f"task {each.id}" for each in line.tasks if uses(each)), None)

    def worker(differs: Callable[[Worker], object]) -> str | None:
        return next((f"worker {each.id}" for each in line.workers or () if differs(each)), None)

    fixed = {tool for station in line.stations or () for tool in station.equipment}
    skills = {skill for each in line.tasks for skill in each.skills}
    lacking = {skill for each in line.workers or () for skill in skills.difference(each.skills)}
    return [
        _Rule("models", "times that differ by model", len(line.shares) > 1 and task(lambda t: type(t.time) is dict)),
        _Rule("replicas", "parallel replicas", line.replicate_above),
        _Rule("together", 'groups that stay "together"', line.together),
        _Rule("apart", 'groups that stay "apart"', line.apart),
        _Rule("preferences", '"prefer_together"', line.prefer_together),
        _Rule("simultaneous", "simultaneous tasks", line.simultaneous),
        _Rule("benches", "benches", line.benches),
        _Rule("covering", "workers who cover several stations", line.max_stations_per_worker > 1),
        _Rule("pins", "tasks held to stations", task(lambda t: t.stations)),
        _Rule("legs", "tasks held to a leg", task(lambda t: t.leg)),
        _Rule("cooperation", "tasks for several people", task(lambda t: t.workers > 1)),
        _Rule("positions", "mounting positions", task(lambda t: t.position)),
        _Rule("machines", "attended time", task(lambda t: t.attended_time is not None)),
        _Rule("tools", "shared tools", line.is_scheduled and task(lambda t: t.equipment)),
        _Rule("fixed tools", "fixed equipment", task(lambda t: fixed.intersection(t.equipment))),
        _Rule("movable tools", "limited equipment", task(lambda t: line.equipment.keys() & t.equipment)),
        _Rule("skills", "skills that not everyone has", task(lambda t: lacking.intersection(t.skills))),
        _Rule("restrictions", "tasks that a worker cannot do", worker(lambda w: w.cannot)),
        _Rule("paces", "workers' own times", worker(lambda w: w.task_times or w.time_factor != 1)),
        _Rule("changeovers", CHANGEOVERS, line.has_changeovers),
        _Rule("capacities", "capacities", task(lambda t: t.uses)),
        _Rule("average", 'the mix "average"', policy.mix == "average" and len(line.shares) > 1),
        _Rule("confidence", "a confidence", policy.confidence),
        _Rule("cap", '"max_moves"', policy.max_moves is not None),
    ]
