"""The dashboard's files, and the parts of its pages. These routes are not part of the API."""

import asyncio
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from itertools import takewhile
from typing import Any, Literal

from fastapi import APIRouter, Depends, Request, Response
from pydantic_core import from_json, to_json

from retakt.engine import Clock, Floor, LineState, decide, faults, shifts_after, trouble_of
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.outgoing import EventRejected, PlanProposed, PlanPublished
from retakt_services.api import lines, reports, studies
from retakt_services.api.access import may_read
from retakt_services.api.backend import TheBackend
from retakt_services.api.intake import document_in
from retakt_services.api.problems import Refusal
from retakt_services.archive import KPIS, Archive
from retakt_services.client import new_event
from retakt_services.dashboard import actions
from retakt_services.dashboard.upload import NewLine
from retakt_services.reports import trend_charts
from retakt_services.reports.pages import render, stylesheet

files_router = APIRouter(include_in_schema=False)
router = APIRouter(prefix="/view", include_in_schema=False, dependencies=[Depends(may_read)])

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_WORST_FIRST = ("blocked", "awaits_approval", "misses_takt", "meets_takt", "idle")
_DECISIONS_SHOWN, _PLANS_SHOWN = 100, 10
_WEEK = timedelta(days=7)


@files_router.get("/")
def shell() -> Response:
    """It holds no data, so it needs no token."""
    return static("index.html")


@files_router.get("/static/{name}")
def static(name: str) -> Response:
    known = {file.name: file for file in files(__package__).joinpath("static").iterdir()}
    if name != "report.css" and name not in known:
        raise Refusal(404, "there is no such file")
    content = stylesheet() if name == "report.css" else known[name].read_text(encoding="utf-8")
    return Response(content, media_type=_MEDIA_TYPES[name.rpartition(".")[2]], headers=_HEADERS)


@router.get("/overview")
async def overview(backend: TheBackend) -> Response:
    summaries = await lines.list_lines(backend)
    summaries.sort(key=lambda line: min(_WORST_FIRST.index(line.status), 1 if line.proposal else 3))
    return await _part("overview", lines=summaries, troubles=await backend.archive.troubles())


@router.get("/line")
async def line_page(
    backend: TheBackend,
    id: str,
    tab: Literal["plan", "week", "graph", "history", "tradeoffs", "cover"],
    before: int | None = None,
) -> Response:
    archive = backend.archive
    (state, floor), kpis = await lines.live_state(archive, id), (await lines.latest_kpis(archive, id)).data
    report = await reports.report_in_force(archive, id) if kpis.cycle_time is not None else None
    proposal = state.standing.proposal
    values = {"state": state, "floor": floor, "kpis": kpis, "report": report, "tab": tab, "trouble": trouble_of(state)}
    values["proposed"] = proposal and reports.report_of(floor, proposal.plan)
    if not proposal and state.standing.proposed_ahead:
        values["proposed"] = reports.report_ahead(state, state.standing.proposed_ahead)
    if tab == "week" and state.facts and state.facts.shift:
        now = datetime.now(UTC)
        values["week"] = list(takewhile(lambda shift: shift.start < now + _WEEK, shifts_after(state.facts, now)))
    if tab == "history":
        values |= await _history(archive, id, kpis.time_unit, before and min(before, 2**53))
    return await _part("line", **values)


@router.get("/print")
async def print_pages(backend: TheBackend, id: str, shift: reports.Which = "running") -> Response:
    return await _part("pages", report=await reports.report_for(backend.archive, id, shift))


@router.post("/outlook")
async def outlook(request: Request, backend: TheBackend, id: str) -> Response:
    state, _ = await lines.live_state(backend.archive, id)
    result = await studies.get_outlook(id, request, backend)
    events = [[to_json(remedy.events).decode() for remedy in shift.remedies] for shift in result.shifts]
    return await _part("outlook", outlook=result, events=events, decision=state.ledger.decisions)


@router.post("/cover")
async def cover(request: Request, backend: TheBackend, id: str) -> Response:
    result = await reports.get_cover(id, request, backend, proofs=True)
    return await _part("cover", cover=result, floor=(await lines.live_state(backend.archive, id))[1])


@router.post("/remedies")
async def remedies(request: Request, backend: TheBackend, id: str) -> Response:
    state, floor = await lines.live_state(backend.archive, id)
    found = await studies.remedies_of(state, floor, request, backend)
    events = [to_json(remedy.events).decode() for remedy in found]
    return await _part("remedies", remedies=found, events=events, decision=state.ledger.decisions)


@router.post("/tradeoffs")
async def tradeoffs(request: Request, backend: TheBackend, id: str) -> Response:
    front, (_, floor) = await studies.trace_tradeoffs(id, request, backend), await lines.live_state(backend.archive, id)
    curve = trend_charts.tradeoff_curve(front, floor.line.time_unit) if front.options else None
    plans = [option.model_dump_json(include={"stations"}) for option in front.options]
    return await _part("tradeoffs", front=front, curve=curve, plans=plans, line=floor.line)


@router.post("/events")
async def events_for(request: Request, backend: TheBackend, id: str) -> list[Event]:
    """What to send for a form that is applied with no preview."""
    form, live = (await document_in(request, actions.Action)).form, await lines.live_state(backend.archive, id)
    return (await asyncio.to_thread(form.intent, *live)).events


@router.post("/preview")
async def preview(request: Request, backend: TheBackend, id: str) -> dict[str, Any]:
    """What a form would lead to, and the events that lead to exactly that."""
    form, (state, floor) = (
        (await document_in(request, actions.Action)).form,
        await lines.live_state(backend.archive, id),
    )

    def work(clock: Clock, threads: int) -> dict[str, Any]:
        events, remark = form.intent(state, floor)
        return _preview(state, events, [remark] * bool(remark), clock, threads)

    return await studies.study(request, backend, work)


@router.post("/upload")
async def upload(request: Request, backend: TheBackend) -> dict[str, Any]:
    line, notes = await asyncio.to_thread((await document_in(request, NewLine)).line)
    state = await backend.archive.state(line.id)
    if state and state.facts:
        notes.insert(0, f'There is already a line "{line.id}", and this replaces it.')
    data: dict[str, Any] = {"line": line.model_dump(mode="json", exclude_defaults=True)}
    data |= {"repair": True} if line.plan and faults(Floor(line), line.plan) else {}
    definition = new_event("line.defined", line.id, data, source=actions.SOURCE)
    return await studies.study(
        request, backend, lambda clock, threads: _preview(state, [definition], notes, clock, threads)
    )


def _preview(
    before: LineState | None, events: list[Event], notes: list[str], clock: Clock, threads: int
) -> dict[str, Any]:
    state, outgoing = decide(before, events, datetime.now(UTC), threads=threads, clock=clock)
    for rejected in (each for each in outgoing if isinstance(each, EventRejected)):
        raise InvalidInput.at("", rejected.data.reason)
    assert state
    assert state.facts
    floor = state.facts.floor()
    new = next((each for each in reversed(outgoing) if isinstance(each, PlanPublished | PlanProposed)), None)
    if isinstance(new, PlanPublished) and new.data.search.bound and not faults(floor, new.data):
        events = [*events, actions.adoption(state, new.data, new.data.version - 1)]  # A second search might differ.
    report = reports.report_of(floor, new.data) if new else None
    if ahead := state.standing.proposed_ahead or state.standing.scheduled:
        is_new = any(each.type != KPIS and each.data == ahead for each in outgoing)
        report = reports.report_ahead(state, ahead) if is_new and (not new or new.data == ahead) else report
    values = {
        "kpis": outgoing[-1].data,
        "blockage": state.standing.blockage,
        "trouble": trouble_of(state),
        "mended": new and new.data.mended,
        "is_proposed": isinstance(new, PlanProposed),
    }
    return {"html": render("preview", report=report, notes=notes, **values), "events": events}


async def _history(archive: Archive, line: str, unit: str, before: int | None) -> dict[str, Any]:
    decisions, plans = (
        await archive.recent(line, KPIS, _DECISIONS_SHOWN),
        await archive.plans(line, before, _PLANS_SHOWN),
    )
    rejections = await lines.recent_rejections(archive, line)

    def work() -> dict[str, Any]:
        events = list(map(from_json, decisions or []))
        times = [datetime.fromisoformat(event["time"]) for event in events]

        def trend(title: str, whole: bool = False, scale: float = 1, **fields: str) -> Any:
            series = {
                name: [None if (v := e["data"][field]) is None else v * scale for e in events]
                for field, name in fields.items()
            }
            return trend_charts.over_time(title, times, series, whole=whole)

        trends = times and [
            trend("Cycle time and takt", cycle_time=f"Cycle time, {unit}", takt="Takt"),
            trend("Workers", True, workers_assigned="At work", workers_present="Present"),
            trend("Efficiency", False, 100, efficiency="Efficiency, %"),
            trend("Tasks moved", True, tasks_moved="Tasks moved"),
        ]
        past = [PlanPublished.read_tolerantly(each) for each in reversed(plans)]
        return {"trends": trends, "past": past, "rejections": rejections[::-1]}

    return await asyncio.to_thread(work)


async def _part(template: str, **values: Any) -> Response:
    return Response(await asyncio.to_thread(render, template, **values), media_type="text/html", headers=_HEADERS)
