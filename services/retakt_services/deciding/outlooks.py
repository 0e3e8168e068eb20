"""Keeping an outlook for each line that works in shifts, so that a metric can warn of a shift that will fall short."""

import asyncio
import logging
from datetime import UTC, datetime

from retakt.engine import LineSnapshot, LineState, outlook
from retakt.model.shifts import Outlook
from retakt_services.deciding.decider import Decider, Interrupted

_log = logging.getLogger("retakt")


class Outlooks:
    """They are worked out one at a time, give way to decisions, and are not stored."""

    def __init__(self, decider: Decider) -> None:
        self.latest: dict[str, Outlook] = {}
        self._decider, self._has_work = decider, asyncio.Event()
        self._bases: dict[str, object] = {}
        self._outdated: dict[str, LineState] = {}

    def note(self, line: str, state: LineState | None) -> None:
        """Take a line's state after a decision."""
        snapshot = LineSnapshot.of(state)
        if not (snapshot and snapshot.line.works_in_shifts):
            for kept in (self.latest, self._bases, self._outdated):
                kept.pop(line, None)
            return
        basis = snapshot.basis_of_outlook
        if basis != self._bases.get(line):
            self._bases[line], self._outdated[line] = basis, snapshot.state
            self._has_work.set()

    async def run(self) -> None:
        while await self._has_work.wait():
            async with self._decider.forecasting:
                if self._outdated:
                    await self._renew(self._outdated.pop(next(iter(self._outdated))))
            if not self._outdated:
                self._has_work.clear()

    async def _renew(self, state: LineState) -> None:
        try:
            found = await self._decider.aside(
                lambda clock: outlook(state, datetime.now(UTC), clock, with_remedies=False),
                lambda: state.id not in self._bases,
            )
        except Interrupted:
            return
        except Exception:
            _log.exception("Line %r: the outlook could not be worked out", state.id, extra={"line": state.id})
            return
        if state.id in self._bases:
            self.latest[state.id] = found
