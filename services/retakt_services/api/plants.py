"""Routes about a plant: its lines' staffing, the loans that would help, and its training plan."""

import asyncio
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request

from retakt.engine import STAFFING_SECONDS, USUAL_ABSENCE, LineSnapshot, Site, Which, staffing, training_plan
from retakt.model.base import Moment
from retakt.model.plants import Plant, Staffing, TrainingPlan
from retakt_services.api.access.callers import TheCaller
from retakt_services.api.access.guards import may_read
from retakt_services.api.backend import Backend, TheBackend
from retakt_services.api.problems import Refusal, documented
from retakt_services.api.studies import study
from retakt_services.roles import Scope

router = APIRouter(prefix="/v1/plants", dependencies=[Depends(may_read)], responses=documented(401, 403, 404, 422))

Rate = Annotated[float, Query(gt=0, lt=1)]


@router.get("")
async def list_plants(backend: TheBackend, caller: TheCaller) -> list[str]:
    """The ids of the plants that have lines, and that the caller may read."""
    return [plant for plant in await backend.archive.plants() if caller.may("view", Scope(plant=plant))]


@router.get("/{plant:path}/staffing")
async def get_staffing(
    plant: str, request: Request, backend: TheBackend, shift: Which | None = None, until: Moment | None = None
) -> Staffing:
    """The loans that lose the fewest units, and the events that carry them out. It searches for up to 8 s.

    By default it is for the running shift, or between shifts for the coming one. The loans end with that shift, or
    last `until` some moment.
    """
    site = await site_of(backend, plant, shift, until)
    return await study(request, backend, lambda clock, threads: staffing(site, STAFFING_SECONDS, threads, clock))


@router.get("/{plant:path}/training")
async def get_training(
    plant: str, request: Request, backend: TheBackend, absence: Rate = USUAL_ABSENCE
) -> TrainingPlan:
    """The five trainings that most reduce the expected loss, if this share of the people is absent."""
    site = await site_of(backend, plant, None)
    return await study(request, backend, lambda clock, _: training_plan(site, absence, clock))


@router.get("/{plant:path}")
async def get_plant(plant: str, backend: TheBackend, shift: Which | None = None) -> Plant:
    """Who is absent, which lines are short, who is spare, and who is on loan."""
    return await asyncio.to_thread((await site_of(backend, plant, shift)).overview)


async def site_of(backend: Backend, plant: str, shift: Which | None, until: datetime | None = None) -> Site:
    every = (await backend.archive.plant_states()).values()
    states = [state for state in every if LineSnapshot(state).line.plant == plant]
    if not states:
        raise Refusal(404, f'no line belongs to the plant "{plant}"')
    return await asyncio.to_thread(Site, plant, states, datetime.now(UTC), shift, until)
