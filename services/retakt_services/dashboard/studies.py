"""The parts of pages that take a search."""

from fastapi import APIRouter, Depends, Request, Response

from retakt.engine import Floor
from retakt.model.base import Count, Document, Id
from retakt_services.api import lines, reports, studies
from retakt_services.api.access.guards import may_read
from retakt_services.api.backend import Backend, TheBackend
from retakt_services.api.intake import document_in
from retakt_services.dashboard.parts import part
from retakt_services.reports import trend_charts

router = APIRouter(prefix="/view", include_in_schema=False, dependencies=[Depends(may_read)])


class _Rotation(Document):
    periods: Count
    even_out: Id | None = None


@router.post("/outlook")
async def outlook(request: Request, backend: TheBackend, id: str) -> Response:
    snapshot = await lines.snapshot_of(backend.archive, id)
    result = await studies.get_outlook(id, request, backend)
    return await part("outlook", outlook=result, decision=snapshot.decisions)


@router.post("/cover")
async def cover(request: Request, backend: TheBackend, id: str) -> Response:
    result = await reports.get_cover(id, request, backend, proofs=True)
    return await part("cover", cover=result, floor=await _floor_of(backend, id))


@router.post("/sequence")
async def sequence(request: Request, backend: TheBackend, id: str) -> Response:
    snapshot = await lines.snapshot_of(backend.archive, id)
    floor, plan = snapshot.running.floor, snapshot.running.plan
    result = await studies.sequence_of(snapshot, request, backend)
    is_advice = not (result.is_fixed or (plan and plan.sequence))
    return await part("sequence", floor=floor, plan=plan, result=result, is_advice=is_advice)


@router.post("/rotation")
async def rotation(request: Request, backend: TheBackend, id: str) -> Response:
    asked = await document_in(request, _Rotation)
    result = await reports.get_rotation(id, request, backend, asked.periods, asked.even_out)
    return await part("rotation", rotation=result, floor=await _floor_of(backend, id))


@router.post("/remedies")
async def remedies(request: Request, backend: TheBackend, id: str) -> Response:
    snapshot = await lines.snapshot_of(backend.archive, id)
    found = await studies.remedies_of(snapshot, request, backend)
    return await part("remedies", remedies=found, decision=snapshot.decisions)


@router.post("/tradeoffs")
async def tradeoffs(request: Request, backend: TheBackend, id: str) -> Response:
    front = await studies.trace_tradeoffs(id, request, backend)
    floor = await _floor_of(backend, id)
    curve = trend_charts.tradeoff_curve(front, floor.line.time_unit) if front.options else None
    plans = [option.assignment.model_dump_json() for option in front.options]
    return await part("tradeoffs", front=front, curve=curve, plans=plans, line=floor.line)


@router.post("/assumptions")
async def assumptions(request: Request, backend: TheBackend, id: str) -> Response:
    result = await studies.list_assumptions(id, request, backend)
    return await part("assumptions", result=result, floor=await _floor_of(backend, id))


async def _floor_of(backend: Backend, line: str) -> Floor:
    return (await lines.snapshot_of(backend.archive, line)).running.floor
