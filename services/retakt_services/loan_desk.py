"""Seeing loans through, and making them where the lines allow it. It runs beside the API, and stores nothing."""

import asyncio
import contextlib
import logging
import time
from datetime import UTC, datetime
from functools import partial

from retakt.engine import STAFFING_SECONDS, LineSnapshot, LineState, Site, Which, end_of_a_wait, next_steps, staffing
from retakt.model.plants import Plant, Staffing
from retakt_services.api.backend import Backend, Unavailable, take, until_readable
from retakt_services.metrics.plants import PlantMetrics

_log = logging.getLogger("retakt")
#: Seconds: between two looks at the lines, before a step is sent again, and of quiet before a loan is made unasked.
_PAUSE, _AGAIN, _QUIET = 0.1, 5.0, 1.0


class LoanDesk:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._states: dict[str, LineState] = {}
        self._sent: dict[str, float] = {}
        self._advised: dict[tuple[str, str], object] = {}
        self._has_changed = asyncio.Event()
        backend.metrics.registry.register(PlantMetrics(self._overviews))

    async def run(self) -> None:
        await until_readable(self._backend)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._see_through())
            tasks.create_task(self._lend_unasked())

    async def _see_through(self) -> None:
        archive, feed = self._backend.archive, await self._backend.feed(None, None)
        self._states = await archive.plant_states()
        self._has_changed.set()
        while True:
            news, changed = archive.news(), set()
            while entries := await feed.read():
                changed |= {entry.line for _, entry in entries if entry.line}
            fresh = await archive.plant_states(changed)
            if fresh or changed & self._states.keys():
                self._states = {name: state for name, state in self._states.items() if name not in changed} | fresh
                self._has_changed.set()
            await self._take_next_steps()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(news.wait(), _AGAIN)
            await asyncio.sleep(_PAUSE)

    async def _take_next_steps(self) -> None:
        steps, now = next_steps(self._states, datetime.now(UTC)), time.monotonic()
        self._sent = {name: when for name, when in self._sent.items() if when > now - _AGAIN}
        if due := [event for event in steps if event.id not in self._sent]:
            with contextlib.suppress(Unavailable):
                await self._backend.accept(due)
                self._sent |= {event.id: now for event in due}

    async def _lend_unasked(self) -> None:
        while await self._has_changed.wait():
            self._has_changed.clear()
            await asyncio.sleep(_QUIET)
            for plant, lines in self._plants().items():
                try:
                    await self._advise(plant, lines)
                except Unavailable:
                    self._has_changed.set()
                except Exception:
                    _log.exception("Plant %r: the loans could not be worked out", plant)

    async def _advise(self, plant: str, lines: list[LineSnapshot]) -> None:
        willing = [each for each in lines if each.line.policy.loans == "automatic"]
        has_lent = await self._lend(plant, willing, "running")
        if not has_lent:
            await self._end_vain_waits(plant, lines)
        if any(each.coming for each in willing):
            await self._lend(plant, willing, "coming")

    async def _lend(self, plant: str, lines: list[LineSnapshot], which: Which) -> bool:
        """Once for each state of the facts. Returns whether it has made a loan."""
        basis = [each.basis_of_advice for each in lines]
        advice = await self._advice(plant, lines, which) if basis != self._advised.get((plant, which)) else None
        if advice is None:
            return False
        await take(self._backend, advice.events)
        self._advised[plant, which] = basis
        return bool(advice.events)

    async def _end_vain_waits(self, plant: str, lines: list[LineSnapshot]) -> None:
        """A line waits for loans only while the advice has one for it."""
        now = datetime.now(UTC)
        waiting = [each for each in lines if each.wait and each.wait.for_loans and each.wait.for_loans > now]
        basis = [each.id for each in waiting], [each.basis_of_advice for each in lines]
        if not waiting or basis == self._advised.get((plant, "waits")):
            return
        advice = await self._advice(plant, lines, "running")
        if advice is None:
            return
        borrowers = {loan.to for loan in advice.loans}
        await take(self._backend, [end_of_a_wait(each.state) for each in waiting if each.id not in borrowers])
        self._advised[plant, "waits"] = basis

    async def _advice(self, plant: str, lines: list[LineSnapshot], which: Which) -> Staffing | None:
        """Return None if the lines are changing, as they would reject it. Their next decisions lead to new advice."""
        now = datetime.now(UTC)
        if not (lines and self._is_settled(lines, now)):
            return None
        search = partial(staffing, Site(plant, [each.state for each in lines], now, which), STAFFING_SECONDS, 1)
        advice = await self._backend.decider.aside(search, bool)
        states = await self._backend.archive.plant_states([each.id for each in lines])
        latest = [LineSnapshot(states[each.id]) for each in lines if each.id in states]
        is_the_same = [each.basis_of_advice for each in latest] == [each.basis_of_advice for each in lines]
        return advice if is_the_same and self._is_settled(latest, datetime.now(UTC)) else None

    def _is_settled(self, lines: list[LineSnapshot], now: datetime) -> bool:
        """Return whether no timer and no step of a loan is due, as after a restart."""
        is_behind = any(each.next_wakeup and each.next_wakeup <= now for each in lines)
        return not (is_behind or next_steps(self._states, now))

    def _plants(self) -> dict[str, list[LineSnapshot]]:
        plants: dict[str, list[LineSnapshot]] = {}
        for snapshot in map(LineSnapshot, self._states.values()):
            if snapshot.line.plant:
                plants.setdefault(snapshot.line.plant, []).append(snapshot)
        return plants

    def _overviews(self) -> list[Plant]:
        states, now = list(self._states.values()), datetime.now(UTC)
        return [Site(name, states, now, "running").overview() for name in self._plants()]
