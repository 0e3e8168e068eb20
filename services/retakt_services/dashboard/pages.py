"""The dashboard's pages."""

import asyncio
import contextlib
from datetime import UTC, date, datetime, timedelta
from functools import partial
from itertools import takewhile
from typing import Any, Literal

from fastapi import APIRouter, Depends, Response
from pydantic_core import from_json

from retakt.engine import LineSnapshot, Which
from retakt.model.calendar import Calendar
from retakt.model.outgoing import PlanPublished
from retakt.model.parts import needs_of
from retakt.model.sequences import why_not_sequenced
from retakt_services.api import lines, plants, rejections, reports
from retakt_services.api.access.callers import TheCaller
from retakt_services.api.access.guards import may_read, may_see_screen
from retakt_services.api.backend import TheBackend
from retakt_services.api.problems import Refusal
from retakt_services.archive import KPIS, Archive
from retakt_services.dashboard.parts import part
from retakt_services.reports import trend_charts
from retakt_services.reports.sheets import Report

router = APIRouter(prefix="/view", include_in_schema=False, dependencies=[Depends(may_read)])
screen_router = APIRouter(prefix="/view", include_in_schema=False, dependencies=[Depends(may_see_screen)])

_WORST_FIRST = ("blocked", "awaits_approval", "misses_takt", "meets_takt", "idle")
_DECISIONS_SHOWN, _PLANS_SHOWN = 100, 10
_WEEK = timedelta(days=7)


@router.get("/overview")
async def overview(backend: TheBackend, caller: TheCaller) -> Response:
    summaries = await lines.list_lines(backend, caller)
    summaries.sort(key=lambda line: min(_WORST_FIRST.index(line.status), 1 if line.proposal else 3))
    troubles, names = await backend.archive.troubles(), await plants.list_plants(backend, caller)
    unreadable = (await rejections.list_rejections(backend, caller))[::-1]
    return await part("overview", lines=summaries, troubles=troubles, plants=names, unreadable=unreadable)


@router.get("/line")
async def line_page(
    backend: TheBackend,
    caller: TheCaller,
    id: str,
    tab: Literal["plan", "sequence", "week", "people", "rotation", "tasks", "graph", "history", "tradeoffs", "cover"],
    before: int | None = None,
    station: str | None = None,
    model: str | None = None,
    find: str = "",
) -> Response:
    archive = backend.archive
    snapshot = await lines.snapshot_of(archive, id)
    floor, kpis = snapshot.running.floor, (await lines.latest_kpis(archive, id)).data
    report = await reports.report_in_force(archive, id) if kpis.cycle_time is not None else None
    values = {"snapshot": snapshot, "floor": floor, "kpis": kpis, "report": report, "tab": tab}
    values["trouble"], values["proposed"] = snapshot.trouble, _proposed(snapshot)
    values["has_sequence"] = len(floor.shares) > 1 and not why_not_sequenced(floor.line)
    if tab == "week" and snapshot.line.works_in_shifts:
        now = datetime.now(UTC)
        values["week"] = list(takewhile(lambda shift: shift.start < now + _WEEK, snapshot.shifts_after(now)))
    if tab == "people":
        values |= {"now": datetime.now(UTC), "highest": dict(needs_of(floor.line.tasks))}
        values["last_day"] = partial(_last_day, floor.line.calendar)
    if tab == "plan" and report:
        matches = await asyncio.to_thread(report.matches, find) if find.strip() else []
        station = station or (matches[0][1] if matches else None)
        earlier = await archive.plans(id, report.version)
        values |= {"station": station, "model": model if model in floor.shares else None, "find": find}
        values |= {"matches": matches, "earlier": from_json(earlier[0])["data"] if earlier else None}
    if tab == "history":
        values |= await _history(archive, id, kpis.time_unit, before and min(before, 2**53))
        values["rejections"] = (await rejections.recent_rejections(archive, id, caller))[::-1]
    return await part("line", **values)


@screen_router.get("/station")
async def station_screen(backend: TheBackend, id: str, station: str) -> Response:
    """For a screen at one station. It says nothing of who is absent, or of other stations."""
    floor = (await lines.snapshot_of(backend.archive, id)).running.floor
    kpis = (await lines.latest_kpis(backend.archive, id)).data
    report = None
    if kpis.cycle_time is not None:
        with contextlib.suppress(Refusal):  # The line has just become blocked. Why is not for this screen.
            report = await reports.report_in_force(backend.archive, id)
    return await part("screen", floor=floor, kpis=kpis, report=report, station=station)


@router.get("/print")
async def print_pages(backend: TheBackend, id: str, shift: Which = "running") -> Response:
    return await part("pages", report=await reports.report_for(backend.archive, id, shift))


def _last_day(calendar: Calendar | None, until: datetime) -> date:
    """Return the last on which a certificate holds, at least in part."""
    moment = until - timedelta.resolution
    return (calendar.local(moment) if calendar else moment.astimezone(UTC)).date()


def _proposed(snapshot: LineSnapshot) -> Report | None:
    running, coming = snapshot.running, snapshot.coming
    if running.proposal:
        return reports.report_of(running.floor, running.proposal)
    return reports.report_ahead(coming, coming.proposal) if coming and coming.proposal else None


async def _history(archive: Archive, line: str, unit: str, before: int | None) -> dict[str, Any]:
    decisions, plans = (
        await archive.recent(line, KPIS, _DECISIONS_SHOWN),
        await archive.plans(line, before, _PLANS_SHOWN + 1),
    )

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
        past = [PlanPublished.read_tolerantly(each) for each in reversed(plans[-_PLANS_SHOWN:])]
        deeds = [(e["time"], cause) for e in events[::-1] for cause in e["data"]["caused_by"][::-1] if "by" in cause]
        return {"deeds": deeds[:_DECISIONS_SHOWN], "trends": trends, "past": past}

    return await asyncio.to_thread(work) | {"has_older_plans": len(plans) > _PLANS_SHOWN}
