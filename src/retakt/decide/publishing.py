"""What a line remembers when a plan is put in force."""

from dataclasses import replace
from datetime import datetime

from retakt.decide.fingerprints import digest_of_stations
from retakt.decide.habits import habits_after
from retakt.decide.naming import worth_keeping
from retakt.decide.state import LineState
from retakt.facts.observations import with_posting
from retakt.facts.state import Facts
from retakt.kpis.learning import slowdowns
from retakt.model.plan import Plan
from retakt.rules.floor import Floor
from retakt.solver.request import last_number


def with_plan_in_force(
    state: LineState, floor: Floor, plan: Plan, named_stations: tuple[str, ...], now: datetime
) -> LineState:
    facts, standing, assignment = state.live_facts, state.standing, plan.assignment
    if facts.history.given_plan is None:
        facts = facts.remembering(given_plan=digest_of_stations(plan))
    if standing.plan and standing.plan.task_workers() != plan.task_workers():
        facts = with_posting(facts, standing.plan.worker_tasks(), until=now)
    named_workers = assignment.worker_stations() if floor.present is None else ()
    standing = replace(
        standing,
        running=standing.running.put_in_force(assignment, worth_keeping(named_stations, standing, floor, assignment)),
        similarity=plan.changes.similarity,
        habits=habits_after(standing, facts.line, assignment),
        last_station_number=max(standing.last_station_number, last_number("S", named_stations)),
        last_worker_number=max(standing.last_worker_number, last_number("W", named_workers)),
    )
    ledger = state.ledger.replacing(version=plan.version)
    return replace(state, facts=_with_learners(facts, floor, plan), standing=standing, ledger=ledger)


def _with_learners(facts: Facts, floor: Floor, plan: Plan) -> Facts:
    """The first observations of a task that is new to its worker are passed over."""
    observed = facts.observed
    if not observed.tracks:
        return facts
    units = len(slowdowns(floor.line.policy.learning))
    learning = observed.learning | {task: units for entry in plan.changes.new_to_worker for task in entry.tasks}
    learning = {task: left for task, left in learning.items() if task in floor.tasks}
    return facts.replacing(observed=observed.replacing(stations={}, learning=learning))
