"""One round of decisions on a line: the state as it changes, and the events that go out."""

from datetime import datetime

from retakt.decide.absorption import absorbs, has_same_rules
from retakt.decide.memory import plan_to_return_to, remembered
from retakt.decide.planning import Planner, explain, is_same
from retakt.decide.state import Facts, LineState, Standing
from retakt.kpis.change import changes
from retakt.kpis.measure import measure, measure_blocked
from retakt.model.assignment import Assignment
from retakt.model.kpis import Kpis
from retakt.model.outgoing import (
    Blockage,
    KpisUpdated,
    KpiUpdate,
    LineBlocked,
    LineRemoved,
    Outgoing,
    PlanPublished,
    Removal,
    Totals,
)
from retakt.model.plan import Cause, Changes, Plan, Search
from retakt.model.policy import Policy
from retakt.rules.floor import Floor
from retakt.rules.validity import faults
from retakt.solver.brief import Answer, Brief, last_number
from retakt.solver.budget import Clock

#: On a line that lists no stations, how many closed ones in a row are kept for reopening.
_CLOSED_IN_A_ROW = 2


class Round:
    """Facts are learnt one event at a time; `conclude` then makes one decision on all of them."""

    _requested: Policy | None

    def __init__(self, state: LineState, now: datetime, overrides: Policy | None, threads: int, clock: Clock) -> None:
        self.state, self.now = state, now
        self.outgoing: list[Outgoing] = []
        self._overrides, self._threads, self._clock = overrides, threads, clock
        self._begin()

    def learn(self, facts: Facts, causes: list[Cause], events: int = 0) -> None:
        self.state = self.state.replacing(facts=facts)
        self._causes += causes
        self._events += events

    def request(self, policy: Policy) -> None:
        """Search even if the plan would do, with these policy fields for this decision."""
        self._requested = self._requested.overridden_by(policy) if self._requested else policy

    def adopt(self, plan: Assignment) -> None:
        """Put a valid plan in force as it is."""
        floor = self._floor()
        self._stand(memories=[])
        self._publish(floor, Answer(plan, named_stations=self._stations_with(plan, floor)))

    def retire(self) -> None:
        removal = Removal(line=self.state.id, caused_by=self._causes)
        self.outgoing.append(LineRemoved(id=self._id("removed"), subject=self.state.id, time=self.now, data=removal))
        ledger = self.state.ledger.replacing(decisions=self.state.ledger.decisions + 1, totals=Totals())
        self.state = self.state.replacing(facts=None, standing=Standing(), ledger=ledger)
        self._begin()

    def conclude(self) -> None:
        if not self._causes:
            return None
        floor, standing = self._floor(), self.state.standing
        if not self._requested and self._decided_on:
            if standing.blockage and self._decided_on == floor:
                return self._report(measure_blocked(floor))
            is_unbroken = not standing.blockage and has_same_rules(self._decided_on, floor)
            if standing.plan and (is_unbroken or not faults(floor, standing.plan)):
                kpis = measure(floor, standing.plan, Changes())
                if absorbs(self._decided_on, floor, kpis):
                    shortfall = standing.shortfall if kpis.status == "misses_takt" else None
                    self._stand(shortfall=shortfall, blockage=None, memories=remembered(standing, floor))
                    return self._report(kpis.replacing(shortfall=shortfall))
        named = tuple(standing.named_stations)
        if standing.plan and not named:
            named = self._stations_with(standing.plan, floor)
        known = plan_to_return_to(standing, floor)
        answer = self._planner.plan(Brief(floor, standing.plan, known, named, standing.last_station_number))
        if answer.assignment is None:
            return self._block(floor, answer)
        self._stand(memories=remembered(standing, floor))
        return self._publish(floor, answer)

    def _begin(self) -> None:
        self._causes: list[Cause] = []
        self._events = 0
        self._requested = None
        self._planner = Planner(self._clock, self._threads)
        self._decided_on = self._floor() if self.state.facts else None

    def _floor(self) -> Floor:
        facts = self.state.facts
        assert facts
        policy = facts.line.policy
        for overrides in filter(None, (self._requested, self._overrides)):
            policy = policy.overridden_by(overrides)
        line = facts.line if policy is facts.line.policy else facts.line.replacing(policy=policy)
        return Floor(line, facts.absent, frozenset(facts.down))

    def _publish(self, floor: Floor, answer: Answer) -> None:
        """Put the answer's assignment in force. It gets a version only if it differs from the last."""
        assignment, standing, ledger = answer.assignment, self.state.standing, self.state.ledger
        assert assignment
        is_new = not is_same(standing.plan, assignment)
        difference = changes(standing.plan, assignment) if is_new else Changes()
        kpis = measure(floor, assignment, difference)
        assert kpis.cycle_time is not None
        kpis = kpis.replacing(shortfall=self._planner.shortfall(floor, kpis.cycle_time))
        self._stand(shortfall=kpis.shortfall, blockage=None)
        if is_new:
            self.state = self.state.replacing(ledger=ledger.replacing(version=ledger.version + 1))
            self._stand(plan=assignment, similarity=difference.similarity)
            self._keep_names(floor, assignment, answer.named_stations)
            plan = Plan(
                line=self.state.id,
                version=ledger.version + 1,
                caused_by=self._causes,
                status="misses_takt" if kpis.shortfall else "meets_takt",
                takt=kpis.takt,
                cycle_time=kpis.cycle_time,
                shortfall=kpis.shortfall,
                stations=assignment.stations,
                changes=difference,
                kpis=kpis,
                search=Search(
                    seconds=self._planner.seconds,
                    optimal=answer.optimal,
                    cost=answer.cost,
                    bound=answer.bound,
                ),
            )
            self.outgoing.append(PlanPublished(id=self._id("plan"), subject=plan.line, time=self.now, data=plan))
        self._report(kpis)

    def _block(self, floor: Floor, answer: Answer) -> None:
        standing = self.state.standing
        blockage = Blockage(
            line=self.state.id,
            caused_by=self._causes,
            message=explain(answer),
            reasons=answer.reasons[:50],
            proven=answer.optimal,
            stale_version=self.state.ledger.version if standing.plan else None,
        )
        self._stand(blockage=blockage, shortfall=None, memories=remembered(standing, floor, keep_ended=True))
        self.outgoing.append(LineBlocked(id=self._id("blocked"), subject=blockage.line, time=self.now, data=blockage))
        self._report(measure_blocked(floor))

    def _report(self, kpis: Kpis) -> None:
        """End the decision with its KPIs."""
        standing, ledger = self.state.standing, self.state.ledger
        totals = Totals(
            events=ledger.totals.events + self._events,
            tasks_moved=ledger.totals.tasks_moved + kpis.tasks_moved,
        )
        update = KpiUpdate(
            **dict(kpis),
            line=self.state.id,
            version=ledger.version if standing.plan else None,
            caused_by=self._causes,
            plan_similarity=standing.similarity,
            seconds=self._planner.seconds,
            searched=self._planner.searched,
            totals=totals,
        )
        self.outgoing.append(KpisUpdated(id=self._id("kpis"), subject=update.line, time=self.now, data=update))
        self.state = self.state.replacing(ledger=ledger.replacing(decisions=ledger.decisions + 1, totals=totals))
        self._begin()

    def _stations_with(self, plan: Assignment, floor: Floor) -> tuple[str, ...]:
        """The flow order of the named stations, when a plan from outside states it."""
        if floor.line.stations:
            return ()
        return tuple(dict.fromkeys([*(station.id for station in plan.stations), *sorted(floor.down)]))

    def _keep_names(self, floor: Floor, plan: Assignment, stations: tuple[str, ...]) -> None:
        """Keep the named stations that may be wanted again, and the numbers that were given out."""
        standing = self.state.standing
        plans = [plan, *(memory.plan for memory in standing.memories)]
        wanted = floor.down.union(station.id for each in plans for station in each.stations)
        kept, closed = [], 0
        for station in stations:
            closed = 0 if station in wanted else closed + 1
            if closed <= _CLOSED_IN_A_ROW:
                kept.append(station)
        workers = plan.worker_stations() if floor.present is None else ()
        self._stand(
            named_stations=kept,
            last_station_number=max(standing.last_station_number, last_number("S", stations)),
            last_worker_number=max(standing.last_worker_number, last_number("W", workers)),
        )

    def _stand(self, **fields: object) -> None:
        self.state = self.state.replacing(standing=self.state.standing.replacing(**fields))

    def _id(self, kind: str) -> str:
        return f"{self.state.id}/{self.state.ledger.decisions + 1}/{kind}"
