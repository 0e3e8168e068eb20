"""The plant's page, which is the morning meeting."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import Field

from retakt.engine import STAFFING_SECONDS, USUAL_ABSENCE, LineSnapshot, Which, digest, staffing, training_plan
from retakt.model.base import Document, Number
from retakt_services.api.access.guards import may_read
from retakt_services.api.backend import TheBackend
from retakt_services.api.intake import document_in
from retakt_services.api.plants import site_of
from retakt_services.api.studies import study
from retakt_services.dashboard.parts import part

router = APIRouter(prefix="/view", include_in_schema=False, dependencies=[Depends(may_read)])


class _Absence(Document):
    percent: Annotated[Number, Field(gt=0, lt=100)]


@router.get("/plant")
async def plant_page(backend: TheBackend, plant: str, shift: Which | None = None) -> Response:
    site = await site_of(backend, plant, shift)
    overview = await asyncio.to_thread(site.overview)
    basis = [LineSnapshot(member.state).basis_of_advice for member in site.members.values()]
    return await part("plant", site=site, plant=overview, basis=digest(f"{site.start}{basis}"), absence=USUAL_ABSENCE)


@router.post("/loans")
async def loans(request: Request, backend: TheBackend, plant: str, shift: Which | None = None) -> Response:
    site = await site_of(backend, plant, shift)
    advice = await study(request, backend, lambda clock, threads: staffing(site, STAFFING_SECONDS, threads, clock))
    return await part("loans", site=site, advice=advice)


@router.post("/training")
async def training(request: Request, backend: TheBackend, plant: str) -> Response:
    site, rate = await site_of(backend, plant, None), (await document_in(request, _Absence)).percent / 100
    return await part(
        "training", site=site, plan=await study(request, backend, lambda c, _: training_plan(site, rate, c))
    )
