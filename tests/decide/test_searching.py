from tests.support.lines import Plant, gearbox, numbered, plan
from tests.support.trouble import finding


def test_max_moves_holds_where_the_search_misses_that_other_people_can_take_the_stations():
    plant = Plant(gearbox(workers=numbered("W", 4), policy={"max_moves": 0}))
    with finding(plan(S1="W1: a b c", S3="W3: d e f")):
        plant.send("worker.absent", {"worker": "W2"})
    assert (plant.plan.changes.tasks_moved, plant.plan.worker_stations()["W4"]) == (0, "S2")
