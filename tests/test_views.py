import re
from pathlib import Path

from retakt.engine import LineSnapshot, StateIndex
from tests.support.lines import Plant, event, gearbox, in_shifts, numbered, tasks

SERVICES = Path(__file__).parents[1] / "services"


def test_no_service_reads_inside_a_state():
    files = [path for kind in ("*.py", "*.html") for path in SERVICES.rglob(kind)]
    inside = re.compile(r"\.(facts|live_facts|standing|ledger|stored\(\))\b(?! import)|instr\(")
    assert len(files) > 100
    assert [path.name for path in files if inside.search(path.read_text())] == []


def test_each_shift_has_its_own_floor_and_plan():
    plant = Plant(in_shifts())
    assert LineSnapshot(plant.state).coming is None
    plant.run_until(hours=7, minutes=50)
    snapshot = LineSnapshot(plant.state)
    assert (
        sorted(snapshot.running.floor.roster) == sorted(snapshot.running.plan.worker_stations()) == ["A1", "A2", "A3"]
    )
    assert sorted(snapshot.coming.floor.roster) == ["B1", "B2", "B3"]
    assert snapshot.coming.announced == plant.scheduled


def test_a_retired_line_has_no_snapshot():
    plant = Plant(gearbox())
    plant.send("line.retired")
    assert LineSnapshot.of(plant.state) is None
    assert not StateIndex.read(plant.state.dump()).shares_people


def test_the_index_is_not_misled_by_users_text():
    words = {"plant": "north", "trouble": {}, "loans": [1], "blockage": {"proven": True}}
    index = StateIndex.read(Plant(gearbox(attributes=words)).state.dump())
    assert (index.plant, index.shares_people, index.trouble) == (None, False, None)


def test_the_index_has_the_plant_and_the_trouble():
    plant, absence = (
        Plant(
            gearbox(
                plant="north",
                workers=numbered("W", 3, W1={"skills": ["weld"]}),
                tasks=tasks(*[20] * 6, a={"skills": ["weld"]}),
            )
        ),
        event("worker.absent", {"worker": "W1"}),
    )
    plant.decide(absence)
    index = StateIndex.read(plant.state.dump())
    assert (index.plant, index.shares_people, index.trouble.is_proven) == ("north", True, True)
    assert index == StateIndex.of(plant.state)
