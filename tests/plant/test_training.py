import pytest

from retakt.plant.training import training_plan
from tests.support.plants import Works, member


def test_the_skill_that_one_person_has_is_taught_first_and_the_loss_is_as_expected():
    spare = [{"id": f"F{number}", "floater": True} for number in range(6)]
    plan = training_plan(Works(member("A", needs="weld"), member("B", more=spare)).site(), 0.1)
    assert plan.expected_units_short == pytest.approx(0.1 * 480, rel=0.3)
    assert plan.trainings[0].skill == "weld"
    assert plan.trainings[0].units_saved >= 0.8 * plan.expected_units_short


def test_no_training_is_advised_where_no_task_needs_a_skill():
    assert training_plan(Works(member("A"), member("B")).site(), 0.1).trainings == []


def test_the_floaters_of_an_idle_line_count():
    nights = {"time_zone": "UTC", "shifts": [{"start": "22:00", "end": "05:00"}]}

    def loss(*floaters):
        works = Works(member("A"), member("B", calendar=nights, more=floaters))
        return training_plan(works.site("running"), 0.1).expected_units_short

    assert loss({"id": "F", "floater": True}) < loss() / 2
