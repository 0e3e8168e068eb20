"""An MES's own fields are kept and shown, and change no decision."""

import math

import pytest

from retakt.model.events import PAYLOADS
from tests.support.lines import Plant, gearbox, numbered, tasks

NOTE = {"attributes": {"part": "4711", "steps": [1, {"torque": 12.5}]}}


def test_a_line_and_its_parts_keep_theirs():
    parts = {"workers": numbered("W", 3, W1=NOTE), "stations": numbered("S", 4, S1=NOTE)}
    line = Plant(gearbox(tasks=tasks(*[20] * 6, chain=True, a=NOTE), **parts, **NOTE)).state.facts.line
    assert [each.attributes for each in (line, line.tasks[0], line.workers[0], line.stations[0])] == [
        *NOTE.values()
    ] * 4


def test_an_absence_keeps_its_reason_and_the_plan_names_it():
    plant = Plant(gearbox())
    plant.send("worker.absent", {"worker": "W2", "attributes": {"reason": "training"}})
    assert plant.state.facts.absences[0].attributes == plant.plan.caused_by[0].attributes == {"reason": "training"}


@pytest.mark.parametrize("type_", ["line.changed", "rebalance.requested", "roster.changed", "product.revised"])
def test_an_events_attributes_are_not_the_lines(type_):
    plant = Plant(gearbox())
    before = plant.state.facts.line
    assert plant.send(type_, NOTE) == ["kpis.updated"]
    assert plant.state.facts.line.model_dump() == before.model_dump()


def test_every_event_takes_them():
    assert all("attributes" in payload.model_fields for payload in PAYLOADS.values())


def test_a_revision_can_clear_them():
    plant = Plant(gearbox(tasks=tasks(*[20] * 6, chain=True, a=NOTE)))
    plant.send("product.revised", {"update": [{"id": "a", "attributes": {}}]})
    assert plant.state.facts.line.tasks[0].attributes == {}


@pytest.mark.parametrize(
    ("attributes", "cause"), [({"x": "y" * 5000}, "4,096 bytes"), ({"x": math.nan}, "finite"), ([1], "JSON object")]
)
def test_they_are_a_small_json_object(attributes, cause):
    plant = Plant(gearbox())
    assert plant.send("worker.absent", {"worker": "W2", "attributes": attributes}) == ["event.rejected"]
    assert plant.rejection.reason.startswith("data.attributes: ")
    assert cause in plant.rejection.reason
