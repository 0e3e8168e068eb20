"""The functions of the Python API. Each takes models, parsed JSON or JSON text."""

import contextlib
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, date, datetime
from itertools import islice
from typing import Any, NamedTuple

from retakt.decide.conclusion import conclude
from retakt.decide.memory import request_from_plan
from retakt.decide.occasion import Occasion
from retakt.decide.standing import ShiftStanding, Standing
from retakt.decide.state import LineState
from retakt.facts.repeats import Ledger
from retakt.facts.state import Facts
from retakt.facts.timetable import working_shifts
from retakt.kpis.measure import measure
from retakt.model.assignment import Assignment
from retakt.model.certificates import line_as_of
from retakt.model.consistency import refuse, unsupported
from retakt.model.errors import InvalidInput, Mistake
from retakt.model.faults import Fault
from retakt.model.kpis import Kpis
from retakt.model.limits import SHIFTS_AHEAD
from retakt.model.line import Line
from retakt.model.outgoing import Blockage, KpisUpdated, LineBlocked, Outgoing, PlanPublished
from retakt.model.plan import Cause, Changes, Plan, Search
from retakt.model.policy import Policy
from retakt.model.scenario import Scenario, Simulation
from retakt.model.sequences import Sequencing, why_not_sequenced
from retakt.model.shifts import DatedShift
from retakt.model.tradeoffs import FrontKind, Tradeoffs
from retakt.planning.planner import Planner, search_threads
from retakt.replaying import Replay
from retakt.rules.floor import Floor
from retakt.rules.sequence_rules import sequence_faults
from retakt.rules.validity import faults
from retakt.studies import sequences, simulations
from retakt.studies.tradeoffs import tradeoffs as options_for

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
    line = _today(line)
    refuse(unsupported(line.overridden_by(Policy.read(policy))))
    in_force = None if current is None else Assignment.read(current)
    facts = Facts(line=line, shift=_usual_shift(line, in_force))
    running = ShiftStanding(facts.shift.start if facts.shift else None, in_force)
    state = LineState(line.id, facts, Standing(running), Ledger(version=int(current is not None)))
    occasion = Occasion(
        before=replace(state, facts=None),
        now=facts.shift.start if facts.shift else datetime.now(UTC),
        overrides=_overrides(policy | {"approve_above": None}),
        planner=Planner(time.monotonic, search_threads(), may_overrun=True),
        causes=[Cause(source="retakt/balance", id=line.id)],
        words=["A balance was asked for"],
    )
    match conclude(state, occasion).outgoing[0]:
        case PlanPublished(data=plan):
            return plan
        case LineBlocked(data=blockage):
            raise Blocked(blockage)
        case KpisUpdated(data=update) if in_force:
            kpis = Kpis(**{name: value for name, value in update if name in Kpis.model_fields})
            figures = {name: value for name, value in update if name in Plan.model_fields}
            search = Search(seconds=update.seconds, optimal=False)
            return Plan(**figures | dict(in_force.assignment), changes=Changes(), kpis=kpis, search=search)
    raise AssertionError("a decision publishes a plan, keeps one or blocks the line")


def check(line: Line | Any, plan: Assignment | Any) -> Verdict:
    """Judge a plan, or just its `stations`, by the line's hard rules. Raises `InvalidInput`.

    A plan's `sequence` is judged too: at the takt, or at the plan's own cycle time if it says that it misses the takt.
    """
    floor, assignment = Floor(_today(line)), Assignment.read(plan)
    stated = None
    with contextlib.suppress(InvalidInput):
        stated = Plan.read(plan)
    pace = stated.cycle_time if stated and stated.status == "misses_takt" else 0
    broken = faults(floor, assignment) or list(sequence_faults(floor, assignment, pace))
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
    floor, settings = Floor(_today(line)), Scenario.read(scenario)
    assignment = valid_plan(floor, plan or floor.line.plan or balance(floor.line))
    return simulations.simulate(floor, assignment, settings)


def sequence(line: Line | Any, plan: Assignment | Any = None, **policy: Any) -> Sequencing:
    """Order the demand's units for a plan; by default the line's own, or else its first balance.

    It seeks the least overload, then the fewest changes to the plan's own `sequence`, and then an even spread. The
    first `launched` units of that sequence stay. Keyword arguments replace fields of the line's policy. Raises
    `InvalidInput`.
    """
    line = _today(line)
    refuse(Mistake("", reason) for reason in why_not_sequenced(line))
    floor = Floor(line.overridden_by(Policy.read(policy)))
    return sequences.sequence(floor, valid_plan(floor, plan or line.plan or balance(floor.line)), time.monotonic)


def tradeoffs(line: Line | Any, plan: Assignment | Any, *, kind: FrontKind = "moves", **policy: Any) -> Tradeoffs:
    """The Pareto front of what a change to `plan` would buy. The plan need not be valid any more.

    Keyword arguments replace fields of the line's policy. Raises `InvalidInput`.
    """
    line, current = _today(line), Assignment.read(plan)
    floor = Floor(line.overridden_by(Policy.read(policy)))
    request = request_from_plan(floor, current)
    return options_for(
        request, Tradeoffs.read({"line": line.id, "kind": kind, "options": []}).kind, search_threads(), time.monotonic
    )


def valid_plan(floor: Floor, plan: Assignment | Any) -> Assignment:
    """Raises `InvalidInput` unless it obeys the rules."""
    assignment = Assignment.read(plan)
    refuse(Mistake("plan", fault.message) for fault in faults(floor, assignment))
    return assignment


def _today(line: Line | Any) -> Line:
    """Read a line. Its people lack the skills whose certificates have ended by now."""
    return line_as_of(Line.read(line), datetime.now(UTC))


def _usual_shift(line: Line, plan: Assignment | None) -> DatedShift | None:
    """The first of the rotation, or the first whose crew has most of the plan's people."""
    if not (line.calendar and line.works_in_shifts):
        return None
    first_day = line.calendar.moment(line.calendar.rotation_start or _A_MONDAY, "00:00")
    crews = Counter(w.crew for w in line.workers or () if plan and w.id in plan.worker_stations())
    return max(islice(working_shifts(Facts(line=line), first_day), SHIFTS_AHEAD), key=lambda shift: crews[shift.crew])


def _overrides(fields: dict[str, Any]) -> Policy | None:
    return Policy.read(fields) if fields else None
