"""What a form or an upload would lead to. The browser then sends the events like any other client."""

import asyncio
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from retakt import engine
from retakt.engine import Clock, LineSnapshot, LineState, LongerSearch, Preview, prospects
from retakt.model.base import parse_json
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.outgoing import EventRejected, Outgoing, PlanProposed, PlanPublished, PlanScheduled
from retakt.model.plan import Plan
from retakt.text import amount
from retakt_services.api import lines, reports, studies
from retakt_services.api.access.callers import TheCaller
from retakt_services.api.access.guards import may_read, require
from retakt_services.api.backend import TheBackend
from retakt_services.api.intake import document_in
from retakt_services.dashboard import actions
from retakt_services.dashboard.parts import part
from retakt_services.dashboard.upload import TaskFile, definition
from retakt_services.reports.pages import render

router = APIRouter(prefix="/view", include_in_schema=False, dependencies=[Depends(may_read)])


def _longer_search(longer: str | None = None) -> LongerSearch | None:
    """The browser sends back what the last preview said."""
    return LongerSearch.read(parse_json(longer.encode())) if longer else None


Longer = Annotated[LongerSearch | None, Depends(_longer_search)]


@router.post("/events")
async def events_for(request: Request, backend: TheBackend, id: str) -> list[Event]:
    """What to send for a form that is applied with no preview."""
    form = (await document_in(request, actions.Action)).form
    snapshot = await lines.snapshot_of(backend.archive, id)
    return (await asyncio.to_thread(form.intent, snapshot, snapshot.running.floor)).events


@router.post("/preview")
async def preview(request: Request, backend: TheBackend, id: str, longer: Longer) -> dict[str, Any]:
    """What a form would lead to, and the events that lead to exactly that."""
    form = (await document_in(request, actions.Action)).form
    snapshot = await lines.snapshot_of(backend.archive, id)

    def work(clock: Clock, threads: int) -> dict[str, Any]:
        events, remark = form.intent(snapshot, snapshot.running.floor)
        result = engine.preview(snapshot.state, events, datetime.now(UTC), threads, clock, longer)
        return _shown(result, [remark] * bool(remark))

    return await (studies.study_aside if longer else studies.study)(request, backend, work)


@router.get("/places")
async def places(backend: TheBackend, id: str, task: str) -> dict[str, dict[str, str]]:
    """Where a task may be dropped."""
    snapshot = await lines.snapshot_of(backend.archive, id)
    floor = snapshot.running.floor
    found = await asyncio.to_thread(lambda: prospects(floor, studies.plan_that_holds(snapshot), task))
    return {
        station: {"verdict": "barred", "words": objection}
        if cycle is None
        else {
            "verdict": "fits" if floor.meets_takt(cycle) else "slow",
            "words": f"the cycle would be {amount(cycle)} {floor.line.time_unit}",
        }
        for station, (cycle, objection) in found.items()
    }


@router.post("/sheet")
async def sheet(request: Request) -> Response:
    return await part("sheet", **await asyncio.to_thread((await document_in(request, TaskFile)).sheet_view))


@router.post("/upload")
async def upload(request: Request, backend: TheBackend, caller: TheCaller, longer: Longer) -> dict[str, Any]:
    file = await document_in(request, TaskFile)
    state: LineState | None
    if file.revises:
        await require(caller, backend, "view", file.revises)
        snapshot = await lines.snapshot_of(backend.archive, file.revises)
        state = snapshot.state
        event, differences, notes = await asyncio.to_thread(file.revision, snapshot)
    else:
        line, notes = await asyncio.to_thread(file.new_line)
        state, event, differences = await backend.archive.state(line.id), definition(line), []
        if state:
            await require(caller, backend, "view", line.id)
        if LineSnapshot.of(state):
            notes.insert(0, f'This replaces the line "{line.id}". To revise only its tasks, use its Tasks tab.')

    def work(clock: Clock, threads: int) -> dict[str, Any]:
        return _shown(engine.preview(state, [event], datetime.now(UTC), threads, clock, longer), notes, differences)

    return await (studies.study_aside if longer else studies.study)(request, backend, work)


def _shown(result: Preview, notes: list[str], differences: Sequence[str] = ()) -> dict[str, Any]:
    """A longer search that has found nothing better says only how to go on."""
    outgoing = result.outgoing
    for rejected in (each for each in outgoing if isinstance(each, EventRejected)):
        raise InvalidInput.at("", rejected.data.reason)
    longer = result.longer.model_dump_json() if result.longer else None
    if not result.is_better:
        return {"longer": longer}
    after = LineSnapshot(result.state)
    running, ahead = _new_plans(after, outgoing)
    shown = running or ahead
    report = None
    if shown and after.coming and shown.effective and shown.effective > datetime.now(UTC):
        report = reports.report_ahead(after.coming, shown)
    elif shown:
        report = reports.report_of(after.running.floor, shown)
    html = render(
        "preview",
        report=report,
        notes=[*notes, *after.skipped],
        differences=differences,
        kpis=outgoing[-1].data,
        blockage=after.running.blockage,
        trouble=after.trouble,
        ahead=running and ahead,
        mended=shown and shown.mended,
        is_proposed=shown is not None and shown == after.proposal,
    )
    return {"html": html, "events": result.events, "longer": longer}


def _new_plans(after: LineSnapshot, outgoing: list[Outgoing]) -> tuple[Plan | None, Plan | None]:
    """Return the last new plan of the running shift, and that of the coming one."""
    plans = [each.data for each in reversed(outgoing) if isinstance(each, PlanPublished | PlanProposed | PlanScheduled)]
    of_the_coming_shift = (after.coming.announced, after.coming.proposal) if after.coming else ()
    running = next((plan for plan in plans if plan not in of_the_coming_shift), None)
    return running, next((plan for plan in plans if plan in of_the_coming_shift), None)
