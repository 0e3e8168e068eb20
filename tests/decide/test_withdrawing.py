import pytest

from tests.decide.test_shifts import running
from tests.support.lines import at, tasks

NEWS = {
    "blocked": ("worker.absent", {"worker": "B1"}, "No plan exists"),
    "cancelled": ("schedule.changed", {"shifts": [{"start": at(hours=8)}]}, "no longer the next"),
}


def announced(**policy):
    work = tasks(*[20] * 6, chain=True, a={"skills": ["weld"]})
    plant = running(work=work, skills={"A1": ["weld"], "B1": ["weld"]}, policy=policy)
    plant.run_until(hours=7, minutes=50)
    return plant


@pytest.mark.parametrize(("type_", "data", "reason"), NEWS.values(), ids=NEWS)
def test_only_a_line_that_asks_withdraws_its_announcement(type_, data, reason):
    assert announced().send(type_, data) == ["kpis.updated"]
    plant = announced(withdrawals=True)
    assert plant.send(type_, data) == ["plan.withdrawn", "kpis.updated"]
    assert plant.last("plan.withdrawn").effective == plant.scheduled.effective
    assert reason in plant.last("plan.withdrawn").reason


def test_one_that_is_replaced_or_put_in_force_is_not_withdrawn():
    plant = announced(withdrawals=True)
    assert plant.send("worker.absent", {"worker": "B2"}) == ["plan.scheduled", "kpis.updated"]
    assert plant.run_until(hours=8) == ["plan.published", "kpis.updated"]
