from datetime import timedelta

from hypothesis import given
from hypothesis import strategies as st

from retakt.decide.state import next_wakeup
from retakt.facts.timers import facts_for
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from tests.support import strategies
from tests.support.lines import MONDAY, Plant, at, event, gearbox, in_shifts, plan


@given(strategies.lines(most_tasks=9, most_places=5, layouts=strategies.LAYOUTS), st.data())
def test_after_any_events_the_plan_in_force_is_valid_or_the_line_is_blocked(caplog, document, data):
    plant = Plant(document)
    for type_, change in data.draw(st.lists(strategies.changes(document), max_size=7)):
        before = plant.state
        if plant.send(type_, change) == ["event.rejected"]:
            assert (plant.state.facts, plant.state.standing) == (before.facts, before.standing)
        floor, standing = plant.state.facts.floor(), plant.state.standing
        if standing.running.blockage:
            assert plant.kpis.status == "blocked"
            assert standing.plan is None or faults(floor, standing.plan)
        else:
            assert faults(floor, plant.plan) == []
            assert plant.kpis.cycle_time == cycle_time(floor, plant.plan)
            assert bool(plant.kpis.shortfall) == (not floor.meets_takt(plant.kpis.cycle_time))
    assert "validator" not in caplog.text
    versions = [each.data.version for each in plant.history if each.type == "retakt.plan.published"]
    assert versions == list(range(1, len(versions) + 1))
    assert len({each.id for each in plant.history}) == len(plant.history)


def timed_changes(plant, workers):
    """Events with dates, and those that depend on what the line has said."""
    names, hours = st.sampled_from(workers), st.sampled_from([8, 24, 32, 3, 0]).map(lambda n: at(hours=n))
    entry = st.fixed_dictionaries({"start": hours, "units": st.sampled_from([None, 450, 600, 700])})
    last = plant.state.standing
    payloads = [
        ("worker.absent", {"worker": names}),
        ("worker.absent", {"worker": names, "from": hours, "until": st.just(at(hours=33))}),
        ("worker.returned", {"worker": names, "cancel_upcoming": st.booleans()}),
        ("schedule.changed", {"shifts": st.lists(entry, min_size=1, max_size=2)}),
        ("demand.changed", {"cycle_time": st.sampled_from([45, 60, 120]), "effective": st.none() | hours}),
        ("station.down", {"station": st.just("S2")}),
        ("rebalance.requested", {"mix": st.just("average")}),
        ("line.retired", {}),
        ("line.defined", {name: st.just(value) for name, value in plant.definition.items()}),
    ]
    if last.plan:
        payloads.append(("plan.adopted", {"plan": st.just(last.plan.model_dump())}))
    if last.proposal:
        payloads += [(f"plan.{v}", {"proposal": st.just(last.proposal.id)}) for v in ("approved", "declined")] * 3
    return st.one_of([st.tuples(st.just(type_), st.fixed_dictionaries(data)) for type_, data in payloads])


def assert_is_sound(plant):
    facts, standing, kpis = plant.state.facts, plant.state.standing, plant.kpis
    floor = facts.floor()
    assert next_wakeup(plant.state) is None or next_wakeup(plant.state) > plant.now
    if kpis.status in ("meets_takt", "misses_takt"):
        assert faults(floor, standing.plan) == []
        assert standing.plan.stations == plant.plan.stations
        assert bool(kpis.shortfall) == (not floor.meets_takt(cycle_time(floor, standing.plan)))
    assert kpis.status != "idle" or facts.is_idle
    assert kpis.proposal == (standing.proposal and standing.proposal.id)
    if standing.coming and standing.coming.announced:
        assert faults(facts_for(facts, facts.coming).floor(), standing.coming.announced) == []
        assert standing.coming.announced.worker_stations() == plant.scheduled.worker_stations()


@strategies.fewer
@given(st.booleans(), st.sampled_from([None, 0]), st.data())
def test_late_and_repeated_events_with_shifts_and_proposals(caplog, has_shifts, approve_above, data):
    """`Plant` stores and loads the state between any two decisions."""
    policy = {"approve_above": approve_above, "look_ahead": 2}
    crew_a = plan(S1="A1: a b", S2="A2: c d", S3="A3: e f")
    definition = {"line": in_shifts(policy=policy), "plan": crew_a} if has_shifts else gearbox(policy=policy)
    plant, sent, retired = Plant(definition), [], None
    plant.definition, workers = definition, [each["id"] for each in definition["line"]["workers"]]
    for _ in range(data.draw(st.integers(1, 10))):
        minutes = (plant.now - MONDAY) / timedelta(minutes=1) + data.draw(st.sampled_from([1, 465, 240, 10]))
        plant.run_until(minutes=minutes) if data.draw(st.booleans()) else plant.wait(minutes=5)
        before, time = plant.state, plant.now - timedelta(minutes=data.draw(st.sampled_from([0, 0, 300])))
        if sent and strategies.sometimes(data.draw):
            assert (plant.decide(data.draw(st.sampled_from(sent))), plant.state) == ([], before)
            continue
        type_, change = data.draw(timed_changes(plant, workers))
        if plant.decide(each := event(type_, change, time=time.isoformat())) == ["event.rejected"]:
            assert (plant.state.facts, plant.state.standing) == (before.facts, before.standing)
            continue
        assert not (retired and time < retired)
        sent.append(each)
        retired = time if type_ == "line.retired" else retired
        if type_ == "line.defined" and before.facts:
            assert (plant.state.facts.absences, plant.state.facts.down) == (before.facts.absences, before.facts.down)
        if plant.state.facts:
            assert_is_sound(plant)
    assert "validator" not in caplog.text
    versions = [each.data.version for each in plant.history if each.type == "retakt.plan.published"]
    assert versions == list(range(1, len(versions) + 1))
    assert len({each.id for each in plant.history}) == len(plant.history)
