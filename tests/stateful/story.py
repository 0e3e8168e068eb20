"""One random story: the steps that it can take, and what each step checks besides the state of every line."""

import copy
import random
import time
from datetime import timedelta
from unittest import mock

import pytest

from retakt import Policy, engine
from retakt.model.events import Event
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.request import Answer
from tests.stateful.account import moment_in
from tests.stateful.draws import draw_plant
from tests.stateful.news import KINDS, News
from tests.stateful.world import World

_ANOTHER_SEARCH = Policy(seed=1)
_BY_THE_CLOCK = Policy(iterations=None, time_limit=0.05)
_RUNNING = ("meets_takt", "misses_takt")
#: The types that can be refused although they are on time: for a clash of features, or for a plan that does not hold.
_MAY_NOT_FIT = ("demand", "schedule", "line", "rebalance", "plan.adopted", "units", "roster", "product")


class Story:
    def __init__(self, seed):
        self.rng, self.world = random.Random(seed), World(running_first=seed % 2 == 1)
        self.masters, self.held, self.sent = {}, [], []

    def play(self, steps):
        self.world.now += timedelta(hours=self.rng.choice([0, 0, 1, 7, 17]))
        for document in draw_plant(self.rng):
            self.masters[document["id"]] = {"definition": {"line": document}, "plans": []}
            self._define(document["id"])
        for _ in range(steps):
            self.world.run_until(self.world.now + timedelta(seconds=self.rng.randint(20, 200)))
            (step,) = self.rng.choices(list(STEPS), list(STEPS.values()))
            step(self, self.rng.choice(self.world.lines))
            self._remember_the_plans()

    def send_an_event(self, line):
        event = self._draw(line)
        if self.rng.random() < 0.05:
            event["time"] = (self.world.now + timedelta(minutes=5)).isoformat()
        self._send(event)

    def send_a_burst(self, line):
        self._send(
            *(self._draw(line, but=(News.verdict, News.adoption, News.definition)) for _ in range(3)), is_alone=False
        )

    def hold_an_event(self, line):
        """It arrives some steps later."""
        self.held.append(self._draw(line))
        if self.rng.random() < 0.5:
            self.wait(line)
            self.deliver_a_late_event(line)

    def deliver_a_late_event(self, line):
        if not self.held:
            return
        event = self.held.pop(self.rng.randrange(len(self.held)))
        for rejection in self._send(event, is_alone=False):
            if rejection.code == "outdated" and event["type"] == "retakt.worker.absent":
                assert self._has_later_news_of_the_worker(event), "an absence was lost"

    def repeat_an_event(self, line):
        event = self.rng.choice(self.sent)
        before = {line: self.world.as_of_now(line) for line in self.world.states}
        outgoing = self.world.send(event)
        assert all(each.type == "retakt.event.rejected" for each in outgoing)
        assert {line: self.world.as_of_now(line) for line in before} == before

    def wait(self, line):
        """To a moment just before or after a shift's start or end, or to any moment."""
        self.world.run_until(self._a_later_moment())

    def sleep(self, line):
        """The service was away. An event may have waited for it."""
        event = self._draw(line, but=(News.verdict,))
        self.world.now = self._a_later_moment()
        if self.rng.random() < 0.5:
            self._send(event, is_alone=False)
        self.world.settle()

    def save_and_load(self, line):
        self.world.save_and_load(line, on_kafka=self.rng.random() < 0.5)

    def retire_and_define(self, line):
        if self.rng.random() < 0.3:
            self._send(self.world.event(line, "line.retired"))
            self.world.run_until(self.world.now + timedelta(minutes=1))
            self._define(line)

    def preview_and_apply(self, line):
        """The apply searches with another seed, as a search by the clock would end elsewhere."""
        world = self.world
        event = self._draw(line, but=(News.verdict, News.observation))
        shown = engine.preview(world.states[line], [Event.read(event)], world.now, 1, time.monotonic)
        previewed, events = shown.outgoing, shown.events
        if _rejections(previewed):
            return
        decision = engine.decide(world.states[line], events, world.now, overrides=_ANOTHER_SEARCH)
        applied = world.record(line, events, decision)
        assert not _rejections(applied)
        if previewed[-1].data.status != "blocked":
            assert _plans_in(applied) == _plans_in(previewed)
        world.settle()

    def apply_in_a_burst(self, line):
        """An event that arrives together with an applied preview leads to the same as if it had come after it."""
        world = self.world
        state = world.states[line]
        event, other = (Event.read(self._draw(line)) for _ in range(2))
        applied = engine.preview(state, [event], world.now, 1, time.monotonic).events
        first = engine.decide(state, applied, world.now)
        if len(applied) > 1 and not _rejections(first.outgoing):
            second = engine.decide(first.state, [other], world.now)
            together = engine.decide(state, [*applied, other], world.now)
            assert _plans_in(together.outgoing) == _plans_in(first.outgoing + second.outgoing)

    def run_out_of_time(self, line):
        """Every search of one decision finds nothing. The longer searches then make up for that."""
        world = self.world
        events = [Event.read(self._draw(line, but=(News.verdict, News.request, News.definition)))]
        with mock.patch("retakt.planning.stages.best_plan", return_value=Answer(None)):
            world.record(line, events, engine.decide(world.states[line], events, world.now, overrides=_BY_THE_CLOCK))
        for _ in range(2):
            if engine.trouble_to_look_at(world.states[line]):
                world.record(line, [], engine.look_again(world.states[line], world.now))
        assert not engine.trouble_to_look_at(world.states[line])
        world.settle()

    def choose_a_tradeoff(self, line):
        """An option is adopted as it was shown."""
        world = self.world
        if world.watches[line].kpis.status not in _RUNNING:
            return
        snapshot = engine.LineSnapshot(world.states[line]).at(world.now)
        options = engine.tradeoffs(snapshot.running.request, "moves", 1, time.monotonic).options
        if options:
            option = self.rng.choice(options)
            data = {"plan": option.assignment.model_dump(mode="json"), "based_on": snapshot.version}
            rejections = self._send(world.event(line, "plan.adopted", data))
            assert not rejections
            assert world.watches[line].kpis.cycle_time == pytest.approx(option.cycle_time)

    def count_a_small_swing(self, line):
        """The first count of a shift is less than a unit off."""
        world, watch = self.world, self.world.watches[line]
        shift = world.account.running(line, world.now)
        is_usual = shift and shift.end - shift.start <= timedelta(hours=8)
        if is_usual and watch.kpis.takt and not watch.kpis.progress and not watch.request:
            takt = timedelta(minutes=watch.kpis.takt)
            outgoing = world.send(world.event(line, "units.built", {"count": round((world.now - shift.start) / takt)}))
            assert [each.type for each in outgoing] == ["retakt.kpis.updated"]

    def rotate(self, line):
        world, watch = self.world, self.world.watches[line]
        if watch.kpis.status not in _RUNNING or watch.request:
            return
        running = engine.LineSnapshot(world.states[line]).running
        rotation = engine.rotate(running.floor, running.plan, self.rng.randint(1, 4), None, time.monotonic)
        floor = world.account.floor(line, world.now)
        for period in rotation.periods:
            in_order = period.replacing(sequence=running.plan.sequence, launched=running.plan.launched)
            assert period.task_stations() == watch.plan.task_stations()
            assert not faults(floor, period)
            assert cycle_time(floor, in_order) <= max(watch.kpis.cycle_time, watch.kpis.takt or 0) * 1.0001

    def try_the_remedies(self, line):
        """Each is accepted, and lets the line run or meet its takt."""
        world, kpis = self.world, self.world.watches[line].kpis
        if kpis.status in ("blocked", "misses_takt") and not kpis.proposal:
            state = world.states[line]
            for remedy in engine.remedies_for(state, world.now, 0.5, time.monotonic)[:4]:
                _check_a_remedy(world.fork(), line, remedy, was=kpis.status)

    def try_the_outlooks_remedies(self, line):
        world = self.world
        if not world.account.works_in_shifts(line, world.now):
            return
        (shift,) = engine.outlook(world.states[line], world.now, time.monotonic, shifts=1, seconds=0.6).shifts
        if shift.remedies and not _changes_during(world, line, shift):
            for remedy in shift.remedies[:3]:
                _check_a_remedy(world.fork(), line, remedy, was=shift.status, start=shift.start)

    def make_loans(self, line):
        """The advice is accepted, and leaves no line shorter than it says."""
        world = self.world
        if len(world.lines) == 1:
            return self.send_an_event(line)
        which = self.rng.choice(["running", "running", "coming"])
        if which == "coming" and not any(world.account.works_in_shifts(each, world.now) for each in world.lines):
            return None
        until = world.now + timedelta(hours=60) if self.rng.random() < 0.2 else None
        site = engine.Site("plant", world.states.values(), world.now, which, until)
        advice = engine.staffing(site, 5, 1, time.monotonic)
        _check_the_caps(world, advice)
        outgoing = world.send(*(each.model_dump(mode="json") for each in advice.events))
        assert not _rejections(outgoing)
        made = {(each.worker, each.borrower) for each in world.account.loans if each.is_borrowed}
        assert {(loan.worker, loan.to) for loan in advice.loans} <= made
        if which == "running":
            _check_the_effects(world.fork(), advice)
        return None

    def _define(self, line):
        """The master data's plan may no longer hold."""
        definition = copy.deepcopy(self.masters[line]["definition"])
        rejections = self._send(self.world.event(line, "line.defined", definition | {"repair": True}))
        assert not rejections

    def _draw(self, line, but=()):
        news = News(self.world, line, self.rng, self.masters[line])
        kinds = {kind: weight for kind, weight in KINDS.items() if kind not in but}
        while True:
            (kind,) = self.rng.choices(list(kinds), list(kinds.values()))
            drawn = kind(news)
            if drawn:
                return self.world.event(line, *drawn)

    def _send(self, *events, is_alone=True):
        """An event that is on time, and alone, is never outdated. Returns the rejections of these events."""
        self.sent += events
        names = {each["id"] for each in events}
        before = self.world.as_of_now(events[0]["subject"]) if is_alone else None
        rejections = [each for each in _rejections(self.world.send(*events)) if each.event["id"] in names]
        for rejection in rejections if is_alone else ():
            assert rejection.code == "invalid", rejection.reason
            assert rejection.event["type"].removeprefix("retakt.").startswith(_MAY_NOT_FIT), rejection.reason
            assert rejection.event["data"] or "rebalance" not in rejection.event["type"], rejection.reason
            if before:
                after = self.world.states[events[0]["subject"]]
                assert (after.facts, after.standing) == (before.facts, before.standing)
        return rejections

    def _has_later_news_of_the_worker(self, event):
        later = [each for each in self.world.account.told if each.moment > moment_in(event, "time")]
        booked = event["data"].get("from")
        for each in later:
            if each.type == "worker.returned" and each.data["worker"] == event["data"]["worker"]:
                is_a_cancellation = each.data.get("cancel_upcoming") or each.data.get("from")
                if is_a_cancellation or not booked or each.moment >= moment_in(event["data"], "from"):
                    return True
            elif each.type == "worker.absent" and booked and each.data.get("from") == booked:
                return True
        was_defined_afresh = any(each.type == "line.retired" for each in later)
        return was_defined_afresh or event["data"]["worker"] not in self.world.account.homes

    def _a_later_moment(self):
        now = self.world.now
        change = now.replace(minute=0, second=0) + timedelta(hours=8 - (now.hour - 6) % 8)
        minutes = self.rng.choice([-100, -10, -10, 1, 1, 5, None, None])
        moment = now if minutes is None else change + timedelta(minutes=minutes)
        return moment if moment > now else now + timedelta(minutes=self.rng.choice([5, 45, 150]))

    def _remember_the_plans(self):
        for line, master in self.masters.items():
            plan = self.world.watches[line].plan
            stations = plan and plan.model_dump(mode="json", include={"stations"})
            if stations and stations not in master["plans"]:
                master["plans"].append(stations)


STEPS = {
    Story.send_an_event: 30,
    Story.send_a_burst: 3,
    Story.hold_an_event: 8,
    Story.deliver_a_late_event: 5,
    Story.repeat_an_event: 2,
    Story.wait: 16,
    Story.sleep: 3,
    Story.save_and_load: 8,
    Story.retire_and_define: 1,
    Story.preview_and_apply: 6,
    Story.apply_in_a_burst: 2,
    Story.run_out_of_time: 3,
    Story.choose_a_tradeoff: 2,
    Story.count_a_small_swing: 3,
    Story.rotate: 1,
    Story.try_the_remedies: 4,
    Story.try_the_outlooks_remedies: 1,
    Story.make_loans: 10,
}


def _check_a_remedy(world, line, remedy, was, start=None):
    for each in remedy.events:
        assert not _rejections(world.send(world.event(line, each.type, each.data))), remedy.words
    world.run_until(start or world.now)
    hoped_for = (*_RUNNING, "idle") if was == "blocked" else ("meets_takt",)
    request = next((each.data for each in remedy.events if each.type == "retakt.rebalance.requested"), {})
    assert _comes_about(world, line, lambda kpis: kpis.status in hoped_for, **request), remedy.words


def _check_the_caps(world, advice):
    """No loan takes a line that has a plan past its `max_moves`."""
    for effect in advice.effects if not advice.start else ():
        cap, kpis = world.account.floor(effect.line, world.now).line.policy.max_moves, world.watches[effect.line].kpis
        assert cap is None or effect.tasks_moved <= cap or kpis.status not in _RUNNING or kpis.proposal


def _check_the_effects(world, advice):
    for effect in advice.effects:
        units = next(each.units for each in advice.lines if each.line == effect.line)
        most = effect.units_short / units + 0.02 if effect.units_short else 0
        is_as_advised = _comes_about(world, effect.line, lambda kpis, most=most: _share_short(kpis) <= most)
        assert is_as_advised or not units, f"{effect.line} is shorter than was advised"


def _share_short(kpis):
    return 1 if kpis.status == "blocked" else kpis.shortfall.ratio if kpis.shortfall else 0


def _comes_about(world, line, is_true_of, **request):
    """Once any proposal is approved; or else after a longer search, such as a service makes by itself."""
    _approve(world, line)
    if not is_true_of(world.watches[line].kpis):
        world.send(world.event(line, "rebalance.requested", {"iterations": 500_000} | request))
        _approve(world, line)
    return is_true_of(world.watches[line].kpis)


def _approve(world, line):
    """Only the running shift's proposal."""
    watch = world.watches[line]
    waiting = watch.proposals.get(watch.kpis.proposal)
    if waiting and not (waiting.effective and waiting.effective > world.now):
        assert not _rejections(world.send(world.event(line, "plan.approved", {"proposal": waiting.proposal})))


def _changes_during(world, line, shift):
    """The outlook then speaks of the shift's worst part."""
    floors = [
        world.account.floor(line, shift.start + timedelta(hours=hour))
        for hour in range(int((shift.end - shift.start) / timedelta(hours=1)))
    ]
    return len({(each.line.model_dump_json(), each.absent, each.down) for each in floors}) > 1


def _rejections(outgoing):
    return [each.data for each in outgoing if each.type == "retakt.event.rejected"]


def _plans_in(outgoing):
    parts = {"version", "status", "takt", "cycle_time", "stations", "sequence", "launched", "changes", "effective"}
    return [
        (each.type, each.data.model_dump(include=parts)) for each in outgoing if each.type.startswith("retakt.plan.")
    ]
