"""The functions of the Python API. Each takes models, parsed JSON or JSON text."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime
from itertools import islice
from typing import Any, NamedTuple

from retakt.decide import studies
from retakt.decide.planning import search_threads
from retakt.decide.replaying import Replay
from retakt.decide.round import Round
from retakt.decide.state import Facts, Ledger, LineState, Standing
from retakt.decide.timetable import working_shifts
from retakt.decide.tradeoffs import tradeoffs as options_for
from retakt.kpis.measure import measure
from retakt.model.assignment import Assignment
from retakt.model.consistency import refuse
from retakt.model.errors import Mistake
from retakt.model.faults import Fault
from retakt.model.kpis import Kpis
from retakt.model.limits import SHIFTS_AHEAD
from retakt.model.line import Line
from retakt.model.methods import uncovered
from retakt.model.outgoing import Blockage, KpisUpdated, LineBlocked, Outgoing, PlanPublished
from retakt.model.plan import Cause, Changes, Plan, Search
from retakt.model.policy import Policy
from retakt.model.scenario import Scenario, Simulation
from retakt.model.shifts import DatedShift
from retakt.model.tradeoffs import Kind, Tradeoffs
from retakt.rules.floor import Floor
from retakt.rules.validity import faults

_A_MONDAY = date(2024, 1, 1)


class Blocked(Exception):
    """No plan was found that obeys the hard rules. `blockage` says why, and whether that is proven."""

    def __init__(self, blockage: Blockage) -> None:
        super().__init__(blockage.message)
        self.blockage = blockage


class Verdict(NamedTuple):
    """What `check` makes of a plan."""

    faults: list[Fault]
    """The hard rules that it breaks."""
    kpis: Kpis | None
    """Its figures, if it breaks none."""


def balance(line: Line | Any, *, current: Assignment | Any = None, **policy: Any) -> Plan:
    """A first plan for a line: the fewest workers that meet the takt, or else the shortest cycle.

    With `current`, it is a rebalance of that plan with few moves. Other keyword arguments replace fields of the
    line's policy. On a line with crews, the plan is for one of them, on stations that suit the others too.
    Raises `InvalidInput` or `Blocked`.
    """
    line = Line.read(line)
    refuse(uncovered(line, line.policy.overridden_by(Policy.read(policy))))
    standing = Standing(plan=None if current is None else Assignment.read(current))
    facts = Facts(line=line, shift=_usual_shift(line, standing.plan))
    standing = standing.replacing(shift=facts.shift.start if facts.shift else None)
    state = LineState(format=1, id=line.id, standing=standing, ledger=Ledger(version=int(current is not None)))
    round_ = Round(
        state, datetime.now(UTC), _overrides(policy | {"approve_above": None}), search_threads(), time.monotonic
    )
    round_.apply_changes(facts, [Cause(source="retakt/balance", id=line.id)], ["A balance was asked for"])
    round_.conclude()
    match round_.outgoing[0]:
        case PlanPublished(data=plan):
            return plan
        case LineBlocked(data=blockage):
            raise Blocked(blockage)
        case KpisUpdated(data=update) if standing.plan:
            kpis = Kpis(**{name: value for name, value in update if name in Kpis.model_fields})
            figures = {name: value for name, value in update if name in Plan.model_fields}
            search = Search(seconds=update.seconds, optimal=False)
            return Plan(**figures | {"stations": standing.plan.stations}, changes=Changes(), kpis=kpis, search=search)
    raise AssertionError("a decision publishes a plan, keeps one or blocks the line")


def check(line: Line | Any, plan: Assignment | Any) -> Verdict:
    """Judge a plan, or just its `stations`, by the line's hard rules. Raises `InvalidInput`."""
    floor, assignment = Floor(Line.read(line)), Assignment.read(plan)
    broken = faults(floor, assignment)
    return Verdict(broken, None if broken else measure(floor, assignment, Changes()))


def replay(events: Iterable[Any], *, until: datetime | None = None, **policy: Any) -> Iterator[Outgoing]:
    """Decide after each event, and yield the outgoing events. A bad event yields a rejection.

    The events' own times are the clock, which runs on to `until` after the last. Keyword arguments replace
    fields of every line's policy.
    """
    lines = Replay(datetime.now(UTC), _overrides(policy), search_threads())
    for number, event in enumerate(events, 1):
        if not (isinstance(event, str | bytes) and not event.strip()):
            yield from lines.feed(event, f"line {number}" if isinstance(event, str | bytes) else f"event {number}")
    if until:
        yield from lines.run_until(until)


def simulate(line: Line | Any, plan: Assignment | Any = None, **scenario: Any) -> Simulation:
    """Run a plan on random task times; by default the line's own, or else its first balance.

    Keyword arguments are the fields of a `Scenario`. Raises `InvalidInput`, also for a plan that breaks a rule.
    """
    floor, settings = Floor(Line.read(line)), Scenario.read(scenario)
    assignment = valid_plan(floor, plan or floor.line.plan or balance(floor.line))
    return studies.simulate(floor, assignment, settings)


def tradeoffs(line: Line | Any, plan: Assignment | Any, *, kind: Kind = "moves", **policy: Any) -> Tradeoffs:
    """The Pareto front of what a change to `plan` would buy. The plan need not be valid any more.

    Keyword arguments replace fields of the line's policy. Raises `InvalidInput`.
    """
    line, current = Line.read(line), Assignment.read(plan)
    floor = Floor(line.replacing(policy=line.policy.overridden_by(Policy.read(policy))))
    request = studies.request_from_plan(floor, current)
    return options_for(
        request, Tradeoffs.read({"line": line.id, "kind": kind, "options": []}).kind, search_threads(), time.monotonic
    )


def valid_plan(floor: Floor, plan: Assignment | Any) -> Assignment:
    """Raises `InvalidInput` unless it obeys the rules."""
    assignment = Assignment.read(plan)
    refuse(Mistake("plan", fault.message) for fault in faults(floor, assignment))
    return assignment


def _usual_shift(line: Line, plan: Assignment | None) -> DatedShift | None:
    """The first of the rotation, or the first whose crew has most of the plan's people."""
    if not (line.calendar and line.works_in_shifts):
        return None
    first_day = line.calendar.moment(line.calendar.rotation_start or _A_MONDAY, "00:00")
    crews = Counter(w.crew for w in line.workers or () if plan and w.id in plan.worker_stations())
    return max(islice(working_shifts(Facts(line=line), first_day), SHIFTS_AHEAD), key=lambda shift: crews[shift.crew])


def _overrides(fields: dict[str, Any]) -> Policy | None:
    return Policy.read(fields) if fields else None
