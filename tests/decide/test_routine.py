"""An event that leaves the assignment alone costs what it changes. The tests count calls, as times would vary."""

import cProfile
from dataclasses import replace

import pytest

from tests.support.routine import LargeLine


def calls_for(line, kind):
    line.send(kind)  # The first of its kind builds a validator.
    profile = cProfile.Profile()
    profile.runcall(line.send, kind)
    return sum(entry.callcount for entry in profile.getstats())


@pytest.mark.parametrize("kind", LargeLine.KINDS)
def test_it_never_goes_through_the_tasks(kind):
    small, large = LargeLine(4), LargeLine(44)
    more_stations, more_tasks = 40, 320
    allowed = 50 * more_stations if kind == "demand.changed" else more_tasks / 2
    assert calls_for(large, kind) - calls_for(small, kind) < allowed


@pytest.mark.parametrize("policy", [{"mix": "sequenced"}, {"mix": "average"}, {}, {"confidence": 0.9}])
def test_kept_loads_give_the_same_figures_as_fresh_ones(policy):
    kept, fresh = (LargeLine(3, policy=policy | {"worker_value": 0}) for _ in range(2))
    slower = {"model": "A", "times": {"t1.0": [12] * 60}}
    changes = [
        ("demand.changed", {"horizon": 3_700, "units": {"A": 30, "B": 10}}),
        ("times.observed", slower),
        ("demand.changed", {"horizon": 3_600, "units": {"A": 30, "B": 10}}),
        ("demand.changed", {"horizon": 3_600, "units": {"B": 40}}),
    ]
    for kind, data in changes:
        fresh.state = replace(fresh.state, measurement=None)
        assert kept.decide(kind, data) == fresh.decide(kind, data)
        figures = (line.outgoing[-1].data.model_dump(exclude={"seconds", "caused_by"}) for line in (kept, fresh))
        assert next(figures) == next(figures)
    assert kept.state.facts.line.tasks[8].time["A"] > 11


def test_an_observation_leaves_the_earlier_state_as_it_was():
    line = LargeLine(3)
    before, dumped = line.state, line.state.dump()
    line.decide("times.observed", {"model": "A", "times": {name: [13] * 40 for name in ("t1.0", "t1.1", "t1.2")}})
    assert before.dump() == dumped


def test_a_longer_takt_that_allows_fewer_replicas_is_checked_again():
    line = LargeLine(2, policy={"worker_value": 0}, replicate_above="takt", workers=None)
    line.decide("demand.changed", {"horizon": 360, "units": {"A": 20, "B": 20}})
    line.decide("demand.changed", {"horizon": 361, "units": {"A": 20, "B": 20}})
    assert max(station.replicas for station in line.outgoing[-1].data.stations) == 2
    assert "retakt.plan.published" in line.decide("demand.changed", {"horizon": 4_000, "units": {"A": 20, "B": 20}})
    assert max(station.replicas for station in line.outgoing[-1].data.stations) == 1
