import pytest

from tests.support.lines import Plant, gearbox, tasks

SLOW = [29, 30, 31] * 8


def taught(definition, **fields):
    plant = Plant(definition)
    plant.send("times.observed", {"times": {"a": SLOW}} | fields)
    return plant


def time_of_a(plant):
    return plant.state.facts.line.tasks[0].time


@pytest.mark.parametrize(("stated", "planned"), [(20, 30), (22, 22)])
def test_only_another_stated_time_replaces_a_learned_one(stated, planned):
    plant = taught(gearbox())
    plant.send("line.defined", gearbox(tasks=tasks(stated, *[20] * 5, chain=True)))
    assert time_of_a(plant) == pytest.approx(planned, abs=0.5)


def test_each_model_keeps_its_own():
    def definition(b):
        return gearbox(tasks=tasks({"A": 20, "B": b}, *[20] * 5, chain=True))

    plant = taught(definition(10), model="A")
    plant.send("line.defined", definition(12))
    assert time_of_a(plant) == {"A": pytest.approx(30, abs=0.5), "B": 12}


def test_a_line_that_is_read_and_sent_back_states_nothing_new():
    plant = taught(gearbox())
    plant.send("line.defined", {"line": plant.state.facts.line.model_dump(mode="json")})
    plant.send("line.defined", gearbox())
    assert time_of_a(plant) == pytest.approx(30, abs=0.5)


def test_a_revision_states_a_time_anew():
    plant = taught(gearbox())
    plant.send("product.revised", {"update": [{"id": "a", "time": 25}]})
    plant.send("line.defined", gearbox())
    assert time_of_a(plant) == 20
