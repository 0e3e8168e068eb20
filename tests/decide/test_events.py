import pytest

from tests.support.lines import Plant, brief, event, gearbox, line, numbered, plan, tasks

PUBLISHED, KEPT = ["plan.published", "kpis.updated"], ["kpis.updated"]
BLOCKED, REJECTED = ["line.blocked", "kpis.updated"], ["event.rejected"]
TODAY = {"S1": "W1: a b", "S2": "W2: c d", "S3": "W3: e f"}


def test_the_line_as_it_runs_today_is_adopted_unchanged():
    plant = Plant(gearbox(policy={"worker_value": 10}))
    assert (plant.plan.version, brief(plant.plan)) == (1, TODAY)


def test_a_change_that_the_plan_absorbs_moves_nothing():
    plant = Plant(gearbox())
    assert plant.send("demand.changed", {"cycle_time": 45}) == KEPT
    assert (plant.kpis.takt, plant.kpis.version, plant.kpis.searched) == (45, 1, False)


def test_an_absence_closes_the_station_that_costs_least():
    plant = Plant(gearbox())
    assert plant.send("worker.absent", {"worker": "W2"}, id="7") == PUBLISHED
    assert brief(plant.plan) == {"S1": "W1: a b c", "S3": "W3: d e f"}
    assert (plant.plan.changes.tasks_moved, plant.plan.search.optimal, plant.plan.caused_by[0].id) == (2, True, "7")


def test_someone_on_the_bench_steps_in():
    plant = Plant(gearbox(workers=numbered("W", 4)))
    plant.send("worker.absent", {"worker": "W2"})
    assert brief(plant.plan) == TODAY | {"S2": "W4: c d"}


def test_a_return_goes_back_to_the_known_plan_when_the_takt_needs_it():
    plant = Plant(gearbox(cycle_time=45))
    plant.send("worker.absent", {"worker": "W1"})
    assert plant.plan.status == "misses_takt"
    plant.send("worker.returned", {"worker": "W1"})
    assert brief(plant.plan) == TODAY


def test_a_return_moves_nothing_when_the_takt_is_met_without_it():
    plant = Plant(gearbox())
    plant.send("worker.absent", {"worker": "W1"})
    assert plant.send("worker.returned", {"worker": "W1"}) == KEPT


@pytest.mark.parametrize(("worker_value", "workers"), [(10, 2), (1, 3)])
def test_falling_demand_frees_a_worker_only_if_that_is_worth_the_moves(worker_value, workers):
    plant = Plant(gearbox(cycle_time=45, policy={"worker_value": worker_value}))
    plant.send("demand.changed", {"cycle_time": 60})
    assert plant.kpis.workers_assigned == workers


def test_work_passes_through_a_station_that_is_down():
    plant = Plant(gearbox(cycle_time=40))
    plant.send("station.down", {"station": "S3"})
    assert brief(plant.plan) == {"S1": "W1: a b", "S2": "W2: c d", "S4": "W3: e f"}
    assert plant.send("station.restored", {"station": "S3"}) == KEPT


def test_a_named_station_is_inserted_and_nothing_is_renumbered():
    plant = Plant(
        {"line": line(tasks(5, 5, 5, 5, chain=True), cycle_time=10), "plan": plan(S1="W1: a b", S2="W2: c d")}
    )
    plant.send(
        "product.revised", {"add": [{"id": "x", "time": 9, "after": ["b"]}], "update": [{"id": "c", "after": ["x"]}]}
    )
    assert list(brief(plant.plan).items()) == [("S1", "W1: a b"), ("S3", "W3: x"), ("S2", "W2: c d")]
    assert plant.plan.changes.tasks_moved == 0


def test_successors_of_a_removed_task_inherit_its_predecessors():
    plant = Plant(gearbox())
    plant.send("product.revised", {"revision": "B", "remove": ["b", "c"]})
    assert plant.state.facts.floor().tasks["d"].after == ["a"]
    assert (plant.plan.changes.tasks_moved, plant.plan.changes.tasks_removed) == (0, ["b", "c"])


def test_a_missed_takt_says_by_how_much_and_what_would_close_the_gap():
    plant = Plant(gearbox(cycle_time=None, demand={"horizon": 28_800, "units": {"A": 720}}))
    plant.send("worker.absent", {"worker": "W3"})
    short = plant.plan.shortfall
    assert (short.time, short.extra_workers, short.overtime, round(short.units)) == (20, 1, 14_400, 240)
    assert short.advice.endswith("It takes 1 more worker, or 4 h 0 min of overtime, to close the gap.")


def test_more_workers_are_not_advised_when_a_task_is_longer_than_the_takt():
    plant = Plant(line(tasks(30, 5), cycle_time=20))
    assert plant.plan.shortfall.extra_workers is None
    assert "One station cannot do task a within the takt" in plant.plan.shortfall.advice


def test_a_blocked_line_is_unblocked_by_a_later_event():
    definition = gearbox(workers=numbered("W", 3, W2={"skills": ["torque"]}))
    definition["line"]["tasks"][2]["skills"] = ["torque"]
    plant = Plant(definition)
    assert plant.send("worker.absent", {"worker": "W2"}) == BLOCKED
    assert 'task c needs the skill "torque" and nobody present has it' in plant.blockage.message
    assert (plant.blockage.stale_version, plant.kpis.status) == (1, "blocked")
    assert plant.send("roster.changed", {"update": [{"id": "W1", "skills": ["torque"]}]}) == PUBLISHED
    assert "W2" not in plant.plan.worker_stations()


def test_a_cap_on_moves_outranks_the_takt_but_not_a_rule():
    plant = Plant(gearbox(policy={"max_moves": 0}))
    assert plant.send("product.revised", {"update": [{"id": "a", "time": 50}]}) == KEPT
    assert plant.kpis.status == "misses_takt"
    plant.send("station.down", {"station": "S3"})
    assert plant.plan.changes.tasks_moved == 2


def test_a_request_overrides_the_policy_for_one_decision():
    plant = Plant(gearbox())
    assert plant.send("rebalance.requested") == KEPT
    assert plant.send("rebalance.requested", {"worker_value": 10}) == PUBLISHED
    assert (plant.kpis.workers_assigned, plant.state.facts.line.policy.worker_value) == (2, 0)


def test_a_burst_gives_one_decision():
    plant = Plant(gearbox())
    assert plant.decide(*(event("worker.absent", {"worker": name}) for name in ("W1", "W2"))) == PUBLISHED
    assert len(plant.plan.caused_by) == 2


def test_a_repeat_has_no_effect():
    plant, absence = Plant(gearbox()), event("worker.absent", {"worker": "W1"})
    plant.decide(absence, event("worker.returned", {"worker": "W1"}))
    assert plant.decide(absence) == []
    assert plant.decide(absence | {"source": "another"}) == PUBLISHED


def test_versions_go_on_after_a_line_is_retired_and_defined_again():
    plant = Plant(gearbox())
    assert plant.send("line.retired") == ["line.removed"]
    assert plant.send("worker.absent", {"worker": "W1"}) == REJECTED
    plant.send("line.defined", gearbox())
    assert plant.plan.version == 2


@pytest.mark.parametrize(
    ("type_", "data", "reason"),
    [
        ("worker.absent", {"worker": "w1"}, 'data.worker: unknown worker "w1"; did you mean "W1"?'),
        ("worker.absnt", {}, 'did you mean "retakt.worker.absent"?'),
        ("station.down", {"station": "S9"}, 'unknown station "S9"'),
        ("demand.changed", {"horizon": 60, "units": {"A": 0}}, "the demand is zero"),
        ("demand.changed", {"cycle_time": -1}, "data.cycle_time: should be greater"),
        ("demand.changed", {}, 'give either "horizon" and "units", or "cycle_time"'),
        ("product.revised", {"update": [{"id": "a", "after": ["c"]}]}, "a loop: a -> b -> c -> a"),
        ("product.revised", {"update": [{"id": "q", "time": 1}]}, 'unknown task "q"'),
        ("product.revised", {"add": [{"id": "a", "time": 1}]}, "exists already"),
        ("product.revised", {"update": [{"id": "a", "time": float("inf")}]}, "finite"),
        ("product.revised", {"remove": list("abcdef")}, "needs at least 1"),
        ("roster.changed", {"remove": ["W7"]}, 'unknown worker "W7"'),
        ("line.defined", gearbox() | {"plan": plan(S1="W1: a")}, "no station has tasks b, c, d, e and f"),
        ("line.defined", gearbox(id="other"), "but the line's id is"),
    ],
)
def test_a_bad_event_is_rejected_and_changes_nothing(type_, data, reason):
    plant = Plant(gearbox())
    before = plant.state
    assert plant.send(type_, data) == REJECTED
    assert reason in plant.rejection.reason
    assert (plant.state.facts, plant.state.standing) == (before.facts, before.standing)


def test_an_event_about_an_unknown_line_leaves_no_state():
    plant = Plant()
    assert plant.send("rebalance.requested") == REJECTED
    assert (plant.rejection.code, plant.state) == ("unknown_line", None)


def test_demand_for_a_model_that_the_line_does_not_know_is_rejected():
    work = tasks(5, {"A": 4, "B": 6})
    plant = Plant(line(work, demand={"horizon": 100, "units": {"A": 5, "B": 5}}))
    for units, said in (({"a": 5}, 'did you mean "A"?'), ({"C": 5}, 'unknown model "C"')):
        assert plant.send("demand.changed", {"horizon": 100, "units": units}) == ["event.rejected"]
        assert said in plant.rejection.reason
    with_a_base_model = Plant(line(work, demand={"horizon": 100, "units": {"base": 5}}))
    assert "event.rejected" not in with_a_base_model.send("demand.changed", {"horizon": 100, "units": {"basic": 5}})
