"""What must be true of a line after each step. It is judged by its outgoing events and the test's own account."""

import copy
import math
from dataclasses import dataclass, field, replace
from datetime import timedelta

import pytest

from retakt import Policy
from retakt.kpis.measure import Measurement
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.launches import with_its_sequence
from retakt.rules.pace import cycle_time
from retakt.rules.sequence_rules import sequence_faults
from retakt.rules.validity import faults
from tests.stateful import witness

_RUNNING = ("meets_takt", "misses_takt")
_PROVEN_SHORT = "No plan for the people present can meet the takt"


@dataclass
class Watch:
    """What a subscriber has heard from one line."""

    kpis: object = None
    plan: object = None
    blockage: object = None
    announced: object = None
    proposals: dict = field(default_factory=dict)
    proposed_at: dict = field(default_factory=dict)
    """For each proposal since there was last none."""
    is_announcement_open: bool = False
    given: object = None
    """A plan that a definition has brought, and that the line may start from."""
    last_given: object = None
    is_sent_again: bool = False
    approved: list = field(default_factory=list)
    request: dict = field(default_factory=dict)
    version: int = 0
    ids: set = field(default_factory=set)
    station_order: set = field(default_factory=set)
    floor: object = None
    """As it was at the last check."""
    most_launched: int = 0
    shift: object = None
    is_same_sequence: bool = False
    checked: object = None

    def copy(self):
        other = copy.copy(self)
        other.ids, other.station_order, other.approved = set(self.ids), set(self.station_order), list(self.approved)
        return other

    def take(self, world, line, accepted, outgoing):
        """Follow one decision, and check each plan in it against the one before."""
        events = {each["type"].removeprefix("retakt."): each["data"] for each in accepted}
        if any(each.type == "retakt.kpis.updated" for each in outgoing):
            self.request = {}
            for each in accepted:
                self.request |= each["data"] if each["type"] == "retakt.rebalance.requested" else {}
        if events.get("line.defined", {}).get("plan"):
            self.given = Assignment.read(events["line.defined"]["plan"])
            self.is_sent_again, self.last_given = self.given == self.last_given, self.given
        if "plan.approved" in events:
            self.approved.append(self.proposals[events["plan.approved"]["proposal"]].task_stations())
        self._count_launches(world, line, accepted)
        for each in outgoing:
            assert each.id not in self.ids
            self.ids.add(each.id)
            match each.type.removeprefix("retakt."):
                case "plan.published":
                    self._take_a_plan(world, line, each.data, events)
                case "plan.scheduled":
                    assert not self._repeats_the_announcement(each.data), "the same plan was announced twice"
                    if self.announced and self.announced.effective != each.data.effective:
                        self._drop_the_announcement(world, line)
                    self.announced, self.is_announcement_open = each.data, True
                case "plan.withdrawn":
                    assert _policy(world, line).withdrawals
                    assert (self.is_announcement_open, self.announced.effective) == (True, each.data.effective)
                    self.announced, self.is_announcement_open = None, False
                case "plan.proposed":
                    self.proposals = self.proposals | {each.data.proposal: each.data}
                    self.proposed_at = self.proposed_at | {each.data.proposal: world.now}
                    self._check_the_cap(self._floor_for(world, line, each.data), each.data, self.given or self.plan)
                case "line.blocked":
                    self.blockage = each.data
                    is_set_up = self.plan and not self.given
                    assert _is_at_work(world, line) or not is_set_up, "an alert between shifts"
                case "kpis.updated":
                    self._take_kpis(world, line, each.data)
                case "line.removed":
                    vars(self).update(vars(Watch(version=self.version, ids=self.ids)))
                case "event.rejected":
                    assert each.data.code != "failed", each.data.reason

    def check(self, world, line):
        """Check that the status is true."""
        kpis = self.kpis
        assert kpis.version == (self.plan and self.plan.version)
        self._check_the_coming_shift(world, line)
        if not _is_at_work(world, line):
            is_set_up = self.plan and not self.given
            assert kpis.status == "idle" or (not is_set_up and kpis.status not in _RUNNING)
            self.floor = None
            return
        floor = self._floor(world, line, world.now)
        assert kpis.status != "idle"
        assert kpis.takt == pytest.approx(floor.line.takt)
        if floor.present is not None:
            assert kpis.workers_present == len(floor.present), "someone is lost, or at work while away"
        if kpis.status in _RUNNING:
            self._check_the_plan(floor, self.plan.replacing(launched=_launched(world, line)), kpis)
            self.given = None
        else:
            assert self.given or not self.plan or faults(floor, self.plan), "a plan that holds is called stale"
            assert (kpis.status == "awaits_approval") <= bool(kpis.proposal)
            self._check_the_wait(world, floor.line.policy)
        count = world.account.sheet(line, world.now).count
        assert (kpis.progress and kpis.progress.built) == (count and count.data["count"])
        if self.checked is not kpis:
            self._check_the_proofs(floor)
        self.floor, self.checked = floor, kpis

    def _check_the_wait(self, world, policy):
        """A line that stands still waits no longer than its policy says."""
        if self.kpis.status != "awaits_approval":
            return
        waited = (world.now - self.proposed_at[self.kpis.proposal]) / timedelta(minutes=1)
        for_loans = policy.wait_for_loans or (policy.loans == "automatic")
        if policy.approve_within is not None:
            assert waited < max(policy.approve_within, for_loans), "the proposal is overdue"
        if policy.approve_above is None and not any(each.data.get("approve_above") == 0 for each in world.account.told):
            assert waited < for_loans, "the line still waits for loans"

    def _is_overdue(self, world, floor):
        minutes = floor.line.policy.approve_within
        has_waited = minutes is not None and min(self.proposed_at.values()) + timedelta(minutes=minutes) <= world.now
        return has_waited and bool(self.given or faults(floor, self.plan))

    def _drop_the_announcement(self, world, line):
        assert not (self.is_announcement_open and _policy(world, line).withdrawals), "it was not withdrawn"
        self.announced, self.is_announcement_open = None, False

    def _take_kpis(self, world, line, kpis):
        self.kpis = kpis
        self.proposed_at = self.proposed_at if kpis.proposal else {}
        coming = kpis.shifts and kpis.shifts.coming
        is_withdrawn = not coming or coming.status == "blocked"
        if self.announced and (is_withdrawn or coming.start != self.announced.effective):
            self._drop_the_announcement(world, line)

    def _take_a_plan(self, world, line, plan, events):
        self.version += 1
        assert plan.version == self.version
        floor = self._floor_for(world, line, plan)
        is_defined = "line.defined" in events and self.given and _places(self.given) == _places(plan)
        if is_defined and self.is_sent_again and self.kpis.status in _RUNNING and not plan.effective:
            limits = (floor.line.policy.max_moves, floor.line.policy.approve_above)
            is_forced = faults(floor, self.plan)
            assert is_forced or all(most is None or plan.changes.tasks_moved <= most for most in limits)
        is_adopted = "plan.adopted" in events and not events["plan.adopted"].get("previewed")
        is_chosen = is_defined or is_adopted
        if plan.proposal in self.proposed_at and self._is_overdue(world, floor):
            self.approved.append(plan.task_stations())
        if self.announced and plan.effective == self.announced.effective:
            self.is_announcement_open = False
        before = self._counted_from(plan)
        if before and not is_chosen:
            self._check_the_moves(floor, before, plan, events)
        if self.plan and self.kpis.status in _RUNNING and not (is_chosen or plan.effective or self.given):
            assert _places(plan) != _places(self.plan) or plan.sequence != self.plan.sequence, "nothing is new"
        if self.announced and plan.effective == self.announced.effective and not events:
            at_its_start = world.account.floor(line, plan.effective)
            if _essence(at_its_start) == _essence(floor):  # The service may have been away for a while.
                self._check_that_it_was_announced(floor, plan)
        if not is_chosen and not self.given:
            self._check_the_order_of_stations(plan)
        else:
            self.station_order = set()
        self._check_the_launched_units(floor, plan)
        assert plan.launched <= self.most_launched, "units that nobody has launched"
        self.plan, self.given = plan, None

    def _check_the_launched_units(self, floor, plan):
        """They stay, unless a new sequence has begun."""
        last = self.plan
        if last and last.sequence and plan.sequence and self.is_same_sequence and not floor.line.demand.sequence:
            shared = last.launched
            assert plan.sequence[:shared] == last.sequence[:shared], "a launched unit has changed"
        self.is_same_sequence = True

    def _counted_from(self, plan):
        """The plan in force, or else the one that a definition has said the line runs with."""
        for before in filter(None, (self.plan, self.given)):
            if len(_moves(before, plan)) == plan.changes.tasks_moved:
                return before
        assert self.plan is None, "the moves are not those from the plan in force"
        return None

    def _check_the_moves(self, floor, before, plan, events):
        moves, policy = len(_moves(before, plan)), floor.line.policy
        if plan.task_stations() in self.approved:
            return
        assert policy.approve_above is None or moves <= policy.approve_above, "moves that nobody has approved"
        self._check_the_cap(floor, plan, before)
        is_asked_for = (
            "rebalance.requested" in events or plan.effective or self.given or plan.caused_by[0].source != "mes"
        )
        if not moves or is_asked_for or self.request or floor.line.policy.method == "rpw":
            return
        is_for_this_demand = with_its_sequence(floor, before).sequence == before.sequence
        if (
            self.kpis.status == "meets_takt"
            and floor.line.takt
            and is_for_this_demand
            and _meets_the_takt(floor, before)
        ):
            is_by_cost = policy.objective == "expected_cost"
            assert is_by_cost or len(plan.worker_stations()) < len(before.worker_stations()), "moves for no gain"
        assert self.kpis.status not in _RUNNING or _essence(floor) != _essence(self.floor), "moves with no cause"

    def _check_the_cap(self, floor, plan, before):
        cap = floor.line.policy.max_moves
        if cap is not None and before and plan.changes.tasks_moved > cap:
            assert not any(witness.staffings(floor, before)), "past max_moves, and no rule forces it"

    def _check_that_it_was_announced(self, floor, plan):
        is_as_expected = self.kpis.shifts.coming.status in _RUNNING
        has_unasked_moves = plan.changes.tasks_moved and plan.proposal not in self.proposed_at
        if is_as_expected or not faults(floor, self.announced) or has_unasked_moves:
            assert (_places(plan), plan.sequence) == (_places(self.announced), self.announced.sequence)

    def _repeats_the_announcement(self, plan):
        last = self.announced
        if not last or self.kpis.shifts.coming.status not in _RUNNING:
            return False
        is_same = (_places(last), last.sequence, last.status) == (_places(plan), plan.sequence, plan.status)
        return is_same and last.effective == plan.effective and last.takt == pytest.approx(plan.takt)

    def _check_the_order_of_stations(self, plan):
        names = [station.id for station in plan.stations]
        pairs = {(first, second) for index, first in enumerate(names) for second in names[index + 1 :]}
        assert not {(second, first) for first, second in pairs} & self.station_order, "a station has changed place"
        self.station_order |= pairs

    def _check_the_plan(self, floor, plan, figures):
        assert faults(floor, plan) == []
        assert all(witness.can_take(floor, name, place) for _, place in plan.workplaces() for name in place.workers)
        assert bool(plan.sequence) == (floor.line.policy.mix == "sequenced")
        cycle = cycle_time(floor, plan)
        assert list(sequence_faults(floor, plan, cycle)) == []
        assert figures.status == ("meets_takt" if floor.meets_takt(cycle) else "misses_takt")
        if figures is self.kpis:
            assert figures.cycle_time == pytest.approx(cycle, rel=1e-4)
            assert bool(figures.shortfall) == (figures.status == "misses_takt")

    def _check_the_coming_shift(self, world, line):
        shifts = [each for each in world.account.shifts(line, world.now) if each.start > world.now and not each.is_idle]
        if not shifts:
            assert self.kpis.shifts is None
            return
        lead = timedelta(minutes=world.account.sheet(line, world.now).document["calendar"]["lead_minutes"])
        coming, start = self.kpis.shifts.coming, shifts[0].start
        assert (coming and coming.start) == (start if start - lead <= world.now else None)
        if not coming:
            return
        floor = world.account.floor(line, start)
        if coming.status in _RUNNING:
            self._check_the_plan(floor, self.announced, coming)
            assert self.announced.takt == pytest.approx(floor.line.takt)
        elif (coming.message or "").startswith("No plan exists") and self.checked is not self.kpis:
            assert not any(witness.valid_plans(floor)), "the coming shift is called impossible, and has a plan"

    def _check_the_proofs(self, floor):
        if self.kpis.status == "blocked" and self.blockage.proven:
            assert not any(witness.valid_plans(floor)), "it is called impossible, and has a plan"
        if self.kpis.shortfall and _PROVEN_SHORT in self.kpis.shortfall.advice:
            assert not any(_meets_the_takt(floor, plan) for plan in witness.valid_plans(floor)), "the takt can be met"

    def _count_launches(self, world, line, accepted):
        """Keep a bound on the units that can have been launched."""
        account = world.account
        if not account.sheet(line, world.now):
            return
        shift = account.running(line, world.now)
        if shift and shift.start != self.shift:
            self.shift, self.most_launched, self.is_same_sequence = shift.start, 0, False
        counts = [each["data"]["count"] for each in accepted if each["type"] == "retakt.units.launched"]
        if 0 in counts or not shift:
            self.is_same_sequence = False
        if shift:
            minutes = (world.now - shift.start) / timedelta(minutes=1)
            takts = [account.floor(line, world.now).line.takt, self.kpis and self.kpis.takt]
            built = [each.data["count"] for each in account.told if (each.line, each.type) == (line, "units.built")]
            counts += [max(built, default=0) + math.ceil(minutes / takt) for takt in takts if takt]
        self.most_launched = max([self.most_launched, *counts])

    def _floor_for(self, world, line, plan):
        """A plan that goes out between shifts is for the next one."""
        if plan.effective and plan.effective > world.now:
            return world.account.floor(line, plan.effective)
        if _is_at_work(world, line):
            return self._floor(world, line, world.now)
        shifts = world.account.shifts(line, world.now)
        return self._floor(
            world, line, next(each.start for each in shifts if each.start > world.now and not each.is_idle)
        )

    def _floor(self, world, line, moment):
        floor = world.account.floor(line, moment)
        return replace(floor, line=floor.line.overridden_by(Policy.read(self.request)))


def _policy(world, line):
    sheet = world.account.sheet(line, world.now)
    return Policy.read(sheet.document["policy"] if sheet else {})


def _is_at_work(world, line):
    return not world.account.works_in_shifts(line, world.now) or world.account.running(line, world.now)


def _launched(world, line):
    """No event says how many units the clock has launched since the last plan."""
    return world.states[line].standing.plan.launched


def _meets_the_takt(floor, plan):
    return not faults(floor, plan) and floor.meets_takt(cycle_time(floor, plan))


def _moves(before, after):
    old = before.task_stations()
    return [task for task, station in after.task_stations().items() if old.get(task, station) != station]


def _places(plan):
    return {
        (at, frozenset(place.workers), place.side, tuple(place.tasks)) for at, place in plan.workplaces() if place.tasks
    }


def _essence(floor):
    return floor and (floor.line.model_dump(), floor.absent, floor.down)


def check_what_is_kept(state):
    """Loads that were brought up to date are those that a fresh start gives, and their plan holds."""
    kept = state.measurement
    if kept:
        floor = Floor(kept.floor.line, kept.floor.absent, kept.floor.down)
        assert not faults(floor, kept.plan)
        assert with_its_sequence(floor, kept.plan) is kept.plan
        assert kept.kpis == Measurement.of(floor, kept.plan).kpis
