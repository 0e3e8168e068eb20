"""Routes for files in and files out, and the cover report."""

import asyncio
from dataclasses import replace
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Base64Bytes, Field

from retakt.engine import Clock, Floor, ShiftSnapshot, Which, cover, rotate
from retakt.formats import line_workbook
from retakt.formats.files import File
from retakt.formats.options import Options
from retakt.formats.reading import Source
from retakt.model.base import Document, Text
from retakt.model.cover import Cover
from retakt.model.limits import PERIODS
from retakt.model.line import Line
from retakt.model.plan import Plan
from retakt.model.rotation import Rotation
from retakt_services.api.access.exposure import with_any_warning
from retakt_services.api.access.guards import may_read
from retakt_services.api.backend import TheBackend, Unavailable
from retakt_services.api.intake import document_in, takes
from retakt_services.api.lines import plan_in_force, snapshot_of
from retakt_services.api.problems import documented
from retakt_services.api.studies import coming_plan, plan_that_holds, study
from retakt_services.archive import Archive
from retakt_services.reports.pages import MEDIA_TYPES, Format, document, rotation_sheet
from retakt_services.reports.sheets import Report

router = APIRouter(prefix="/v1", dependencies=[Depends(may_read)], responses=documented(400, 401, 403, 404, 409, 422))

_COVER_SECONDS, _ROTATION_SECONDS = 12, 1


class Upload(Document):
    name: Text
    content: Annotated[Base64Bytes, Field(repr=False)]

    @property
    def file(self) -> File:
        return File(self.name, self.content)


class ImportRequest(Options):
    file: Upload
    skills: Upload | None = None
    precedences: Upload | None = None
    past: Annotated[list[Upload], Field(max_length=50)] = []
    """Earlier plans or task lists. Only what they and the file all obey is then a precedence."""

    @property
    def source(self) -> Source:
        skills, precedences = (each.file if each else None for each in (self.skills, self.precedences))
        return Source(self.file.file, self, skills, precedences, [each.file for each in self.past])


class ImportResult(Document):
    line: Line
    notes: list[str]


@router.post("/import", openapi_extra=takes(ImportRequest), response_model_exclude_defaults=True)
async def import_file(request: Request) -> ImportResult:
    """The line document that a task list stands for. Nothing is defined until it is sent in an event."""
    line, notes, _ = await asyncio.to_thread((await document_in(request, ImportRequest)).source.read)
    return ImportResult(line=line, notes=notes)


@router.get("/lines/{line:path}/report", response_class=Response)
async def get_report(
    line: str, request: Request, backend: TheBackend, format: Format = "html", shift: Which = "running"
) -> Response:
    """The plan in force, or the coming shift's, to print with a sheet for each worker; or as a spreadsheet."""
    content = await asyncio.to_thread(document, await report_for(backend.archive, line, shift), format)
    return _file(with_any_warning(request, content) if format == "html" else content, line, format)


@router.get("/lines/{line:path}/workbook", response_class=Response)
async def get_workbook(line: str, backend: TheBackend) -> Response:
    """The line and its plan as a workbook that can be edited, and that imports to the same line."""
    snapshot = await snapshot_of(backend.archive, line)
    content = await asyncio.to_thread(line_workbook.write, snapshot.line.replacing(plan=snapshot.running.plan))
    return _file(content, line, "xlsx")


@router.get("/lines/{line:path}/rotation", response_model=Rotation)
async def get_rotation(
    line: str,
    request: Request,
    backend: TheBackend,
    periods: Annotated[int, Query(ge=1, le=PERIODS)] = 4,
    even_out: str | None = None,
    shift: Which = "running",
    format: Literal["json", "html"] = "json",
) -> Rotation | Response:
    """Who stands where in each period of the shift, or a sheet of that to print. It publishes nothing.

    `even_out` is a capacity; by default the first that is per worker.
    """
    snapshot = await snapshot_of(backend.archive, line)
    which = coming_plan(snapshot)[0] if shift == "coming" else snapshot.running

    def work(clock: Clock, _: int) -> Rotation:
        plan = which.announced if shift == "coming" else plan_that_holds(snapshot)
        assert plan
        floor = which.floor.with_policy(time_limit=_ROTATION_SECONDS)
        return rotate(floor, plan, periods, even_out, clock, until=which.shift.end if which.shift else None)

    rotation = await study(request, backend, work)
    if format == "json":
        return rotation
    sheet = await asyncio.to_thread(rotation_sheet, which.floor, rotation, which.shift)
    return _file(with_any_warning(request, sheet), line, "html")


def _file(content: bytes, line: str, format: Format) -> Response:
    how = "inline" if format == "html" else "attachment"
    headers = {
        "Content-Disposition": f"{how}; filename*=UTF-8''{quote(line, safe='')}.{format}",
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
    }
    return Response(content, media_type=MEDIA_TYPES[format], headers=headers)


@router.get("/lines/{line:path}/cover")
async def get_cover(line: str, request: Request, backend: TheBackend, proofs: bool = False) -> Cover:
    """What each worker's absence would cost, what only they can do, and the training that would help most.

    With `proofs`, an absence that would block the line or miss the takt says whether that is `proven`.
    """
    snapshot = await snapshot_of(backend.archive, line)

    def work(clock: Clock, threads: int) -> Cover:
        plan_that_holds(snapshot)
        return cover(snapshot.running.request, _COVER_SECONDS, threads, clock)

    result = await study(request, backend, work)
    return result if proofs else result.replacing(absences=[each.replacing(proven=None) for each in result.absences])


async def report_for(archive: Archive, line: str, shift: Which) -> Report:
    if shift == "running":
        return await report_in_force(archive, line)
    return report_ahead(*coming_plan(await snapshot_of(archive, line)))


def report_ahead(coming: ShiftSnapshot, plan: Plan) -> Report:
    """For the coming shift's plan. It has no version until it is in force."""
    return replace(report_of(coming.floor, plan), version=None, shift=coming.shift)


async def report_in_force(archive: Archive, line: str) -> Report:
    """Raises a `Refusal` unless the line has a valid plan."""
    snapshot = await snapshot_of(archive, line)
    plan = await plan_in_force(archive, line)
    if plan.version > snapshot.version:  # A decision came between the two reads.
        snapshot = await snapshot_of(archive, line)
    if plan.version != snapshot.version:
        raise Unavailable("the plan is changing")
    await asyncio.to_thread(plan_that_holds, snapshot)
    return report_of(snapshot.running.floor, plan)


def report_of(floor: Floor, plan: Plan) -> Report:
    return Report(floor, plan, plan.kpis, plan.changes, plan.version, tuple(plan.because))
