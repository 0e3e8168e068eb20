import pytest

from tests.support.lines import Plant, event, gearbox, line, tasks


@pytest.mark.parametrize("trouble", [("worker.absent", {"worker": "W1"}), ("station.down", {"station": "S1"})])
def test_a_burst_can_name_what_gets_its_name_with_the_first_plan(trouble):
    plant = Plant()
    types = plant.decide(event("line.defined", {"line": line(tasks(40, 40), cycle_time=60)}), event(*trouble))
    assert types == ["plan.published", "kpis.updated"] * 2
    (name,) = trouble[1].values()
    assert name not in {*plant.plan.worker_stations(), *plant.plan.task_stations().values()}


def test_an_approval_is_outdated_by_an_absence_in_the_same_burst():
    plant = Plant(gearbox(policy={"approve_above": 0}))
    plant.send("worker.absent", {"worker": "W2"})
    approval = event("plan.approved", {"proposal": plant.kpis.proposal})
    assert "plan.published" not in plant.decide(event("worker.absent", {"worker": "W1"}), approval)
    assert plant.rejection.code == "outdated"
