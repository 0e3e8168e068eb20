from collections import Counter

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import retakt
from benchmarks.planted import TAKT, planted
from tests.support import strategies
from tests.support.lines import Plant, at, brief, in_shifts, mixed, numbered, plan

TWO_STATIONS = plan(S1="W1: a b", S2="W2: c d")


def test_a_window_saves_the_workers_that_the_heaviest_model_would_need():
    every, sequenced = (retakt.balance(mixed(), mix=mix) for mix in ("every_model", "sequenced"))
    assert (every.kpis.workers_assigned, every.sequence) == (4, None)
    assert (sequenced.kpis.workers_assigned, sequenced.kpis.overload) == (2, 0)
    assert not retakt.check(mixed(), sequenced).faults


def test_with_too_short_a_window_the_mean_is_not_enough():
    assert retakt.balance(mixed(window=1.2)).kpis.workers_assigned == 4
    assert retakt.balance(mixed(window=1.2), max_overload=0.05).kpis.workers_assigned == 2


def test_too_few_people_miss_the_takt_at_the_pace_that_the_sequence_allows():
    short = retakt.balance(document := mixed(window=1.2, workers=numbered("W", 2)))
    assert (short.status, short.cycle_time) == ("misses_takt", pytest.approx(80 / 1.2, rel=1e-4))
    assert not retakt.check(document, short).faults


def test_launched_units_stay_and_a_new_mix_moves_no_task():
    plant = Plant(mixed(4, 8))
    first = plant.plan
    assert plant.send("units.launched", {"count": 5}) == ["kpis.updated"]
    plant.send("demand.changed", {"horizon": 720, "units": {"H": 3, "L": 9}})
    assert (plant.plan.version, plant.plan.launched, plant.plan.changes.tasks_moved) == (2, 5, 0)
    assert plant.plan.sequence[:5] == first.sequence[:5]
    assert sum(a != b for a, b in zip(first.sequence, plant.plan.sequence, strict=True)) == 1


def test_an_absence_keeps_the_sequence():
    plant = Plant(mixed(4, 8, workers=numbered("W", 3)))
    first = plant.plan
    plant.send("worker.absent", {"worker": first.stations[0].workers[0]})
    assert (plant.plan.version, plant.plan.sequence, plant.plan.changes.tasks_moved) == (2, first.sequence, 0)


def test_an_order_that_the_mes_fixes_is_balanced_for():
    plant = Plant({"line": mixed(), "plan": TWO_STATIONS})
    plant.send("demand.changed", {"horizon": 360, "sequence": list("HHLLLL")})
    assert (plant.plan.sequence, plant.plan.status, plant.kpis.overload) == (list("HHLLLL"), "meets_takt", 0)
    assert plant.kpis.workers_assigned == 4


def test_under_another_mix_its_overload_is_only_reported():
    plant = Plant({"line": mixed(policy={"mix": "average"}), "plan": TWO_STATIONS})
    assert plant.send("demand.changed", {"horizon": 360, "sequence": list("HHLLLL")}) == ["kpis.updated"]
    assert plant.kpis.overload == pytest.approx(20)


def test_each_shift_has_a_sequence_of_its_own_units_and_launches_follow_the_clock():
    usual = mixed(150, 300)
    document = in_shifts(usual["tasks"], cycle_time=None, **{f: usual[f] for f in ("demand", "window", "policy")})
    plant = Plant(document)
    plant.send("schedule.changed", {"shifts": [{"start": at(hours=8), "units": {"H": 100, "L": 200}}]})
    morning = plant.plan
    plant.run_until(hours=1)
    plant.send("demand.changed", {"horizon": 27_000, "units": {"H": 140, "L": 310}})
    assert (plant.plan.launched, plant.plan.sequence[:60]) == (60, morning.sequence[:60])
    plant.run_until(hours=8)
    assert plant.plan.sequence == plant.scheduled.sequence
    assert (Counter(plant.plan.sequence), plant.plan.launched) == ({"H": 100, "L": 200}, 0)
    assert set(plant.plan.worker_stations()) <= {"B1", "B2", "B3"}


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"layout": "u", "window": 1}, "two units at once"),
        ({"max_stations_per_worker": 2, "stations": numbered("S", 3)}, "several units at once"),
        ({"policy": {"confidence": 0.9}}, "no confidence"),
        (
            {"demand": {"horizon": 60, "units": {"H": 1, "L": 1}, "sequence": ["H", "H"]}},
            'has 2 of "H", but "units" has 1',
        ),
        ({"demand": {"horizon": 1e7, "units": {"H": 1e5, "L": 1}}}, "20,000 units"),
    ],
)
def test_what_has_no_meaning_is_refused(fields, reason):
    with pytest.raises(retakt.InvalidInput, match=reason):
        retakt.balance(mixed(**fields))


@pytest.mark.parametrize("layout", ["sided", "multi_manned"])
def test_people_who_share_a_station_drift_together(layout):
    found = retakt.balance(document := mixed(layout=layout))
    assert (found.status, found.kpis.workers_assigned, found.kpis.overload) == ("meets_takt", 2, 0), brief(found)
    assert not retakt.check(document, found).faults


@settings(max_examples=settings.default.max_examples // 2)
@given(strategies.lines(layouts=("straight", "sided", "multi_manned")), st.integers(6, 24), st.sampled_from([1, 1.3]))
def test_any_plan_obeys_the_rules_and_the_simulator_agrees_with_its_overload(document, takt, window):
    assume("confidence" not in document["policy"])
    document |= {"cycle_time": None, "demand": {"horizon": 9 * takt, "units": {"A": 6, "B": 3}}, "window": window}
    document["policy"] |= {"mix": "sequenced", "max_overload": 0.05}
    try:
        found = retakt.balance(document)
    except retakt.Blocked:
        assume(False)
    assert not retakt.check(document, found).faults
    assert found.status == "misses_takt" or found.kpis.overload_ratio <= 0.05 + 1e-6
    assume(found.cycle_time)
    run = retakt.simulate(document, found, flow="windows", replications=2)
    assert run.offline_time.mean == pytest.approx(found.kpis.overload, abs=1e-6)


def test_a_restricted_line_of_real_size_meets_the_takt_after_an_absence():
    first, *changes = planted("straight", 120, "absence").events
    document, shares = first["data"]["line"], {"A": 0.9, "B": 0.9, "C": 1.25}
    for task in document["tasks"]:
        usual = max(task["time"].values()) if isinstance(task["time"], dict) else task["time"]
        task["time"] = {model: share * usual for model, share in shares.items()}
    demand = {"horizon": 100 * TAKT, "units": {"A": 50, "B": 30, "C": 20}}
    document |= {"cycle_time": None, "demand": demand, "window": 1.4, "policy": {"mix": "sequenced"}}
    last = [each.data for each in retakt.replay([first, *changes], iterations=500_000)][-1]
    assert (last.version, last.status, last.overload) == (2, "meets_takt", 0)
    assert last.tasks_moved < 20


def test_a_demand_below_what_is_launched_leaves_nothing_to_launch():
    plant = Plant(mixed(4, 8))
    first = plant.plan
    plant.send("units.launched", {"count": 9})
    plant.send("demand.changed", {"horizon": 720, "units": {"H": 1, "L": 2}})
    assert (plant.kpis.status, plant.plan.sequence, plant.plan.launched) == ("meets_takt", first.sequence[:9], 9)


def test_counts_only_rise_until_the_sequence_starts_again():
    plant, counts = Plant(mixed(4, 8)), []
    for count in (5, 3, 0, 12):
        plant.send("units.launched", {"count": count})
        counts.append(plant.state.standing.plan.launched)
    assert counts == [5, 5, 0, 12]
    assert plant.send("units.launched", {"count": 13}) == ["event.rejected"]
    plant.send("demand.changed", {"horizon": 360, "units": {"H": 0, "L": 6}})
    assert (plant.plan.sequence, plant.plan.launched) == (["L"] * 6, 0)


def test_units_that_are_launched_while_a_proposal_waits_stay():
    plant = Plant({"line": mixed(4, 8, policy={"approve_above": 0}), "plan": TWO_STATIONS})
    assert "plan.proposed" in plant.send("demand.changed", {"horizon": 720, "units": {"H": 9, "L": 3}})
    first = plant.plan
    plant.send("units.launched", {"count": 4})
    plant.send("plan.approved", {"proposal": plant.kpis.proposal})
    assert (plant.plan.sequence[:4], plant.plan.launched) == (first.sequence[:4], 4)
    assert (plant.plan.status, Counter(plant.plan.sequence)) == ("meets_takt", {"H": 9, "L": 3})


def test_an_adopted_sequence_must_keep_them_and_a_fixed_one_starts_again():
    plant = Plant({"line": mixed(), "plan": TWO_STATIONS | {"sequence": list("HLLHLL")}})
    plant.send("units.launched", {"count": 2})
    assert plant.send("plan.adopted", {"plan": TWO_STATIONS | {"sequence": list("LHLLHL")}}) == ["event.rejected"]
    plant.send("plan.adopted", {"plan": TWO_STATIONS | {"sequence": list("HLLLHL")}})
    assert (plant.plan.sequence, plant.plan.launched) == (list("HLLLHL"), 2)
    plant.send("demand.changed", {"horizon": 360, "sequence": list("LHLLHL")})
    assert (plant.plan.sequence, plant.plan.launched) == (list("LHLLHL"), 0)


def test_an_earlier_sequence_of_another_line_is_refused():
    with pytest.raises(retakt.InvalidInput, match="none of this line's models"):
        retakt.sequence(mixed(), TWO_STATIONS | {"sequence": ["van"], "launched": 1})
