"""What the services may read of a line's state. Nothing here searches, or changes anything."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from retakt.decide.launching import by_the_clock
from retakt.decide.memory import search_request
from retakt.decide.standing import ShiftStanding, Trouble, Wait
from retakt.decide.state import LineState, next_wakeup
from retakt.decide.trouble import trouble_of
from retakt.facts.agenda import REVISION, agenda_of, effective_date
from retakt.facts.descriptions import describe, describe_people
from retakt.facts.drift import Track
from retakt.facts.loans import basis_of
from retakt.facts.state import Absence, Downtime, OnLoan
from retakt.facts.timers import facts_at_work, facts_for
from retakt.facts.timetable import shifts_after
from retakt.kpis.change import changes
from retakt.model.assignment import Assignment
from retakt.model.events import Event, RosterChanged
from retakt.model.features import skipped
from retakt.model.kpis import Shortfall
from retakt.model.line import Line
from retakt.model.methods import why_the_method_is_skipped
from retakt.model.outgoing import Blockage
from retakt.model.plan import Cause, Plan
from retakt.model.shifts import DatedShift, ScheduleEntry, WaitingChange
from retakt.rules.floor import Floor
from retakt.solver.request import SearchRequest

#: Tasks times models.
_SMALL = 500


@dataclass(frozen=True)
class ShiftSnapshot:
    """The running shift, or the coming one."""

    _state: LineState
    """With that shift's facts."""
    _standing: ShiftStanding

    @property
    def shift(self) -> DatedShift | None:
        """None on a line with no shifts. Between shifts, the running one is the next that will run."""
        return self._state.live_facts.shift

    @cached_property
    def floor(self) -> Floor:
        return facts_at_work(self._state.live_facts).floor()

    @property
    def as_planned(self) -> Line:
        """The line with the shift's own demand. The floor of a line that catches up has only the rest of that."""
        return facts_at_work(self._state.live_facts).replacing(output=None).floor().line

    @property
    def plan(self) -> Assignment | None:
        """The plan in force, which may be stale; or the one that has been announced."""
        return self._standing.plan

    @property
    def announced(self) -> Plan | None:
        return self._standing.announced

    @property
    def proposal(self) -> Plan | None:
        proposal = self._standing.proposal
        return proposal.plan if proposal else None

    @property
    def blockage(self) -> Blockage | None:
        return self._standing.blockage

    @property
    def shortfall(self) -> Shortfall | None:
        return self._standing.shortfall

    @property
    def named_stations(self) -> tuple[str, ...]:
        return self._standing.named_stations

    @property
    def tasks_to_move(self) -> int:
        """From the plan that is in force now. That may have changed since this shift's was announced."""
        return changes(self._state.standing.plan, self.plan).tasks_moved if self.plan else 0

    @property
    def request(self) -> SearchRequest:
        """What a study of this shift asks the search."""
        return search_request(self._state, self.floor)


@dataclass(frozen=True)
class LineSnapshot:
    """A line that is not retired, as the last decision left it."""

    state: LineState
    """To be passed on to the engine, and not read."""

    @classmethod
    def of(cls, state: LineState | None) -> "LineSnapshot | None":
        return cls(state) if state and state.facts else None

    def at(self, now: datetime) -> "LineSnapshot":
        """Return it with the units that count as launched by then."""
        return LineSnapshot(by_the_clock(self.state, now))

    @property
    def id(self) -> str:
        return self.state.id

    @property
    def line(self) -> Line:
        """With its whole roster and its own demand. `running.floor` has those of the shift."""
        return self.state.live_facts.line

    @cached_property
    def running(self) -> ShiftSnapshot:
        return ShiftSnapshot(self.state, self.state.standing.running)

    @cached_property
    def coming(self) -> ShiftSnapshot | None:
        """None until it is time to plan it."""
        facts, standing = self.state.live_facts, self.state.standing.coming
        if not (facts.coming and standing):
            return None
        return ShiftSnapshot(replace(self.state, facts=facts_for(facts, facts.coming)), standing)

    @property
    def proposal(self) -> Plan | None:
        """The running shift's, or else the coming one's."""
        proposal = self.state.standing.proposal
        return proposal.plan if proposal else None

    @property
    def wait(self) -> Wait | None:
        """Of the running shift's proposal."""
        proposal = self.state.standing.running.proposal
        return proposal.wait if proposal else None

    @property
    def trouble(self) -> Trouble | None:
        return trouble_of(self.state)

    @property
    def skipped(self) -> list[str]:
        """A sentence for each feature that the line runs without."""
        line = self.running.floor.line
        method = why_the_method_is_skipped(line)
        return [*skipped(line), method] if method else skipped(line)

    @property
    def version(self) -> int:
        """That of the last plan that was published, or 0."""
        return self.state.ledger.version

    @property
    def decisions(self) -> int:
        return self.state.ledger.decisions

    @property
    def last_station_number(self) -> int:
        return self.state.standing.last_station_number

    @property
    def next_wakeup(self) -> datetime | None:
        return next_wakeup(self.state)

    @property
    def revision(self) -> str | None:
        return self.state.live_facts.revision

    @property
    def pending_revisions(self) -> list[Cause]:
        return [event.cause for event in agenda_of(self.state.live_facts) if event.type == REVISION]

    @property
    def agenda(self) -> list[WaitingChange]:
        """The changes of every kind that wait for their date, in that order."""
        return list(map(_waiting, agenda_of(self.state.live_facts)))

    @property
    def downtimes(self) -> list[Downtime]:
        return self.state.live_facts.downtimes

    @property
    def absences(self) -> list[Absence]:
        return self.state.live_facts.absences

    @property
    def absent(self) -> frozenset[str]:
        """Of every crew."""
        return self.state.live_facts.absent

    @property
    def down(self) -> list[str]:
        return self.state.live_facts.down

    @property
    def loans(self) -> list[OnLoan]:
        return self.state.live_facts.loans

    @property
    def schedule(self) -> list[ScheduleEntry]:
        entries = self.state.live_facts.schedule
        return [ScheduleEntry(**each.model_dump(include=set(ScheduleEntry.model_fields))) for each in entries]

    @property
    def observed(self) -> dict[str, dict[str, Track]]:
        """By task and model."""
        return self.state.live_facts.observed.tracks

    def shifts_after(self, moment: datetime) -> Iterator[DatedShift]:
        """Yield those that end later than `moment`, the idle ones too."""
        return shifts_after(self.state.live_facts, moment)

    @property
    def is_quick_to_decide(self) -> bool:
        """Whether a decision with no search is brief: the line is small, or its loads are kept."""
        line, standing, known = self.line, self.state.standing, self.state.measurement
        if self.state.live_facts.pending_revisions or self.state.live_facts.pending_changes:
            return False
        is_kept = known and standing.plan and known.is_of(standing.plan) and not standing.proposal
        return bool(is_kept) or (len(line.tasks) * len(line.shares) <= _SMALL and not line.is_scheduled)

    @property
    def basis_of_advice(self) -> object:
        """It stays equal for as long as advice on loans stays right."""
        facts = self.state.live_facts
        course = facts.output.course if facts.output and facts.line.policy.catch_up else None
        return basis_of(facts), facts.shift, facts.coming, facts.last_lapse, course

    @property
    def basis_of_outlook(self) -> object:
        """It stays equal for as long as an outlook stays right."""
        return self.state.live_facts.replacing(stamps=None, observed=None, history=None, output=None), self.version


def _waiting(event: Event) -> WaitingChange:
    change = event.payload().replacing(effective=None)
    words = describe_people(change) if isinstance(change, RosterChanged) else describe(change)
    return WaitingChange(source=event.source, id=event.id, type=event.type, effective=effective_date(event), what=words)
