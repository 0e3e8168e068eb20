"""Routes that work something out about a line, and change nothing."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated, TypeVar

from fastapi import APIRouter, Depends, Query, Request
from pydantic import Field

from retakt import engine
from retakt.engine import (
    Clock,
    Floor,
    LineSnapshot,
    ShiftSnapshot,
    Which,
    costly_assumptions,
    faults,
    outlook,
    remedies_for,
    tradeoffs,
    valid_plan,
)
from retakt.model.assignment import Assignment
from retakt.model.assumptions import Assumptions
from retakt.model.base import Count, Document, Number
from retakt.model.limits import SHIFTS_AHEAD
from retakt.model.parts import Launches
from retakt.model.plan import Plan
from retakt.model.remedies import Remedy
from retakt.model.scenario import Comparison, Scenario, Simulation
from retakt.model.sequences import Sequencing
from retakt.model.shifts import Outlook
from retakt.model.tradeoffs import FrontKind, Tradeoffs
from retakt_services.api.access.guards import may_read
from retakt_services.api.backend import Backend, TheBackend, Unavailable
from retakt_services.api.intake import document_in, takes
from retakt_services.api.lines import snapshot_of
from retakt_services.api.problems import Refusal, documented
from retakt_services.deciding.decider import Interrupted

router = APIRouter(
    prefix="/v1/lines", dependencies=[Depends(may_read)], responses=documented(400, 401, 403, 404, 409, 422)
)

#: Seconds after which a study or a preview is given up.
LONGEST = 30
_FOR_REMEDIES, _FOR_ASSUMPTIONS = 5, 10
Result = TypeVar("Result")


class SimulationRequest(Scenario):
    plan: Assignment | None = None
    """By default the plan in force."""
    compare: Assignment | None = None
    """A second plan, to run on the same random numbers."""


class TradeoffRequest(Document):
    kind: FrontKind = "moves"
    time_limit: Annotated[Number, Field(gt=0, le=LONGEST - 5)] = 3


class SequenceRequest(Document):
    sequence: Launches | None = None
    """An earlier order, to be changed as little as possible. By default the plan's."""
    launched: Count | None = None
    """How many of its units cannot change any more."""
    time_limit: Annotated[Number, Field(gt=0, le=LONGEST - 5)] = 1


@router.post("/{line:path}/simulate", openapi_extra=takes(SimulationRequest))
async def simulate(line: str, request: Request, backend: TheBackend) -> Simulation | Comparison:
    """Run a plan on random task times, with the people who are present. An empty body is the default scenario."""
    asked = await document_in(request, SimulationRequest)
    snapshot = await snapshot_of(backend.archive, line)
    floor = snapshot.running.floor
    scenario = Scenario.read(asked.model_dump(exclude_unset=True, include=set(Scenario.model_fields)))

    def run(clock: Clock, _: int) -> Simulation | Comparison:
        plan = valid_plan(floor, asked.plan) if asked.plan else plan_that_holds(snapshot)
        if asked.compare:
            return engine.compare(floor, plan, valid_plan(floor, asked.compare), scenario, lambda _: clock())
        return engine.simulate(floor, plan, scenario, lambda _: clock())

    return await study(request, backend, run)


@router.post("/{line:path}/tradeoffs", openapi_extra=takes(TradeoffRequest))
async def trace_tradeoffs(line: str, request: Request, backend: TheBackend) -> Tradeoffs:
    """What more change would buy. To take an option, send it as the `plan` of `retakt.plan.adopted`."""
    asked = await document_in(request, TradeoffRequest)
    snapshot = await snapshot_of(backend.archive, line)
    running = snapshot.at(datetime.now(UTC)).running
    if running.plan is None:
        raise Refusal(409, f'line "{line}" has no plan to change', blockage=running.blockage)
    search = replace(running.request, floor=running.floor.with_policy(time_limit=asked.time_limit))
    front = await study(request, backend, lambda clock, threads: tradeoffs(search, asked.kind, threads, clock))
    return front.replacing(based_on=snapshot.version)


@router.get("/{line:path}/sequence")
async def get_sequence(line: str, request: Request, backend: TheBackend, shift: Which = "running") -> Sequencing:
    """The published sequence, with where a helper is needed. For a plan that has none, the best that is found."""
    snapshot = await snapshot_of(backend.archive, line)
    if shift == "running":
        return await sequence_of(snapshot, request, backend)
    coming, plan = coming_plan(snapshot)
    return await study(request, backend, lambda clock, _: _sequencing(coming.floor, plan, clock))


@router.post("/{line:path}/sequence", openapi_extra=takes(SequenceRequest))
async def search_sequence(line: str, request: Request, backend: TheBackend) -> Sequencing:
    """Order the demand's units for the plan in force, from an earlier order if one is given."""
    asked = await document_in(request, SequenceRequest)
    snapshot = await snapshot_of(backend.archive, line)
    floor = snapshot.running.floor.with_policy(time_limit=asked.time_limit)

    def work(clock: Clock, _: int) -> Sequencing:
        plan = plan_that_holds(snapshot.at(datetime.now(UTC)))
        return engine.sequence(floor, plan.continuing(asked.sequence, asked.launched), clock)

    return await study(request, backend, work)


@router.get("/{line:path}/remedies")
async def list_remedies(line: str, request: Request, backend: TheBackend) -> list[Remedy]:
    """What would let a blocked line run, or meet a missed takt, the smallest first. Empty if the line is well."""
    return await remedies_of(await snapshot_of(backend.archive, line), request, backend)


@router.get("/{line:path}/precedences")
async def list_assumptions(line: str, request: Request, backend: TheBackend) -> Assumptions:
    """The precedences that nobody has confirmed, and whose removal would save most."""
    floor = (await snapshot_of(backend.archive, line)).running.floor
    return await study(
        request, backend, lambda clock, threads: costly_assumptions(floor, _FOR_ASSUMPTIONS, threads, clock)
    )


@router.get("/{line:path}/outlook")
async def get_outlook(
    line: str, request: Request, backend: TheBackend, shifts: Annotated[int, Query(ge=1, le=SHIFTS_AHEAD)] = 15
) -> Outlook:
    """The status, crew and moves of each coming shift, with remedies. Decisions go first, so it may take longer."""
    state = (await snapshot_of(backend.archive, line)).state
    async with request.app.state.studies:
        deadline = time.monotonic() + LONGEST
        try:
            return await backend.decider.aside(
                lambda clock: outlook(state, datetime.now(UTC), clock, shifts=shifts),
                lambda: time.monotonic() > deadline,
            )
        except Interrupted:
            raise Unavailable("the service is too busy with decisions") from None


async def sequence_of(snapshot: LineSnapshot, request: Request, backend: Backend) -> Sequencing:
    now = snapshot.at(datetime.now(UTC))
    return await study(request, backend, lambda clock, _: _sequencing(now.running.floor, plan_that_holds(now), clock))


def _sequencing(floor: Floor, plan: Assignment, clock: Clock) -> Sequencing:
    return engine.sequencing_of(floor, plan) if plan.sequence else engine.sequence(floor, plan, clock)


def coming_plan(snapshot: LineSnapshot) -> tuple[ShiftSnapshot, Plan]:
    coming = snapshot.coming
    if not (coming and coming.announced):
        raise Refusal(409, f'line "{snapshot.id}" has no plan for the coming shift yet')
    return coming, coming.announced


async def remedies_of(snapshot: LineSnapshot, request: Request, backend: Backend) -> list[Remedy]:
    trouble = snapshot.running.blockage or snapshot.running.shortfall
    if trouble is None:
        return []
    if trouble.remedies:
        return trouble.remedies
    return await study(
        request, backend, lambda clock, _: remedies_for(snapshot.state, datetime.now(UTC), _FOR_REMEDIES, clock)
    )


def plan_that_holds(snapshot: LineSnapshot) -> Assignment:
    running = snapshot.running
    if running.plan is None or faults(running.floor, running.plan):
        raise Refusal(409, f'line "{snapshot.id}" has no plan that obeys its rules', blockage=running.blockage)
    return running.plan


async def study(request: Request, backend: Backend, work: Callable[[Clock, int], Result]) -> Result:
    """Run `work` on a thread, with a clock that raises when it has taken too long, and the threads to search on."""
    studies: asyncio.Semaphore = request.app.state.studies
    async with studies:
        await backend.decider.ready()
        deadline = time.monotonic() + LONGEST
        try:
            return await backend.decider.run(work, lambda: time.monotonic() > deadline)
        except Interrupted:
            raise Refusal(422, f"this would take more than {LONGEST} s; ask for less") from None


async def study_aside(request: Request, backend: Backend, work: Callable[[Clock, int], Result]) -> Result:
    """Run `work` on one thread, in time that nothing else needs. It ends when its caller goes away.

    The request's body has been read, so all that can still arrive is the end of the connection.
    """
    has_gone = asyncio.ensure_future(request.receive())
    try:
        async with request.app.state.study_aside:
            return await backend.decider.aside(lambda clock: work(clock, 1), has_gone.done)
    except Interrupted:
        raise Refusal(409, "the request was given up") from None
    finally:
        has_gone.cancel()
