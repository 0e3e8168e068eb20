"""The simulation against cases whose answer is known."""

import math

import pytest

import retakt
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.simulation.running import compare
from tests.rules.test_layouts import station
from tests.support.lines import line, plan, tasks

THREE = line(tasks(8, 10, 5, chain=True))
IN_A_ROW = plan(S1="W1: a", S2="W2: b", S3="W3: c")
LONG = {"horizon": 200_000, "replications": 10}


def scattered(*times, stddev, **fields):
    return [task | {"stddev": stddev} | fields for task in tasks(*times)]


def beat(document, assignment, **scenario):
    return LONG["horizon"] / retakt.simulate(document, assignment, **LONG, **scenario).units.mean


@pytest.mark.parametrize(
    ("scenario", "units", "flow_time"),
    [
        ({"flow": "indexing"}, 98, (28 + 97 * 30) / 98),
        ({"flow": "paced", "pace": 20}, 48, 60),
        ({"flow": "unpaced", "buffer": 0}, 98, (23 + 97 * 25) / 98),
        (
            {"flow": "paced", "breaks": [{"start": 95, "duration": 100}, {"start": 150, "duration": 145}]},
            78,
            30 + 600 / 78,
        ),
    ],
)
def test_fixed_times(scenario, units, flow_time):
    result = retakt.simulate(THREE, IN_A_ROW, horizon=1000, **scenario)
    assert (result.units.mean, result.units.stddev) == (units, 0)
    assert result.flow_time.mean == pytest.approx(flow_time)
    assert result.stations[1].bottleneck.mean > 0.97


def test_the_default_is_eight_hours_on_an_indexing_line():
    result = retakt.simulate(THREE | {"time_unit": "min"}, IN_A_ROW)
    assert (result.scenario.horizon, result.scenario.flow) == (480, "indexing")


def test_an_indexing_line_waits_for_the_later_of_two_normal_times():
    expected = 100 + 20 / math.sqrt(math.pi)
    assert beat(line(scattered(100, 100, stddev=20)), plan(S1="W1: a", S2="W2: b")) == pytest.approx(
        expected, rel=0.004
    )


def test_buffers_take_an_unpaced_line_from_the_later_of_two_times_to_their_mean():
    beats = [
        beat(line(scattered(100, 100, stddev=20)), plan(S1="W1: a", S2="W2: b"), flow="unpaced", buffer=b)
        for b in (0, 1, 200)
    ]
    assert beats[0] == pytest.approx(100 + 20 / math.sqrt(math.pi), rel=0.004)
    assert beats[0] > beats[1] > beats[2] == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize(
    ("distribution", "chance"), [("normal", 0.8413), ("lognormal", 0.8538), ("triangular", 1 - (1 - 6**-0.5) ** 2 / 2)]
)
def test_each_distribution_has_its_mean_and_its_tail(distribution, chance):
    document = line(scattered(100, stddev=30, distribution=distribution))
    result = retakt.simulate(document, plan(S1="W1: a"), flow="paced", pace=130, **LONG)
    assert result.stations[0].on_time.mean == pytest.approx(chance, abs=0.008)
    assert result.unfinished_units.mean / result.units.mean == pytest.approx(1 - chance, abs=0.008)
    assert beat(document, plan(S1="W1: a")) == pytest.approx(100, rel=0.005)


def test_rework_is_geometric():
    assert beat(line(tasks(10, 20)), plan(S1="W1: a b"), rework=0.2, rework_by_task={"b": 0.5}) == pytest.approx(
        52.5, rel=0.01
    )


@pytest.mark.parametrize("sequence", ["random", "level"])
def test_the_model_mix(sequence):
    document = line(tasks({"A": 10, "B": 50}), demand={"horizon": 400, "units": {"A": 3, "B": 1}})
    assert beat(document, plan(S1="W1: a"), sequence=sequence) == pytest.approx(20, rel=0.01)


@pytest.mark.parametrize("flow", ["indexing", "paced", "unpaced"])
def test_every_layout_runs_at_its_cycle_time_when_nothing_varies(flow):
    cases = [
        (line(tasks(10, 36, 11), replicate_above=12), plan(S1="W1: a", S2="W2 W3 W4: b", S3="W5: c")),
        (line(tasks(30, 5, a={"attended_time": 4})), plan(S1="W1: a b")),
        (
            line(tasks(4, 9, 7, chain=True), layout="u"),
            {"stations": [station("S1", "W1: a c@back"), station("S2", "W2: b")]},
        ),
        (
            line(tasks(4, 9, 3, chain=True), layout="sided"),
            {"stations": [station("S1", "W1 L: a@0 c@13", "W2 R: b@4")]},
        ),
    ]
    for document, assignment in cases:
        cycle_time = retakt.check(document, assignment).kpis.cycle_time
        assert beat(document, assignment, flow=flow) == pytest.approx(cycle_time, rel=0.001)


def test_waiting_inside_a_station():
    document = line(tasks(4, 9, 3, chain=True), layout="sided")
    (only,) = retakt.simulate(document, {"stations": [station("S1", "W1 L: a@0 c@13", "W2 R: b@4")]}).stations
    assert (only.utilization.mean, only.waiting.mean, only.idle.mean) == pytest.approx((16 / 32, 13 / 32, 3 / 32))


def test_a_seed_repeats_and_the_interval_covers_the_truth():
    document, assignment = line(scattered(10, stddev=3)), plan(S1="W1: a")
    runs = [retakt.simulate(document, assignment, horizon=1005, replications=8, seed=seed) for seed in (0, *range(200))]
    assert runs[0] == runs[1] != runs[2]
    assert 180 <= sum(run.units.low <= 100.05 <= run.units.high for run in runs[1:]) <= 198


def test_two_plans_meet_the_same_luck():
    floor = Floor(retakt.Line.read(line(scattered(10, 12, 11, stddev=3))))
    first, second = (Assignment.read(plan(S1=f"W1: {order}")) for order in ("a b c", "c a b"))
    result = compare(floor, first, second, retakt.Scenario())
    assert result.first.units.stddev > 1
    assert (result.units_gained.mean, result.units_gained.stddev) == (0, 0)


@pytest.mark.parametrize(
    ("document", "scenario", "message"),
    [
        (line(tasks(0, 0, 0)), {}, "nothing to simulate"),
        (THREE, {"horizon": 1e9}, "too long"),
        (THREE, {"rework_by_task": {"z": 0.1}}, 'unknown task "z"'),
        (line(tasks(1)), {}, "the line does not have tasks b and c"),
    ],
)
def test_what_cannot_be_simulated(document, scenario, message):
    with pytest.raises(retakt.InvalidInput, match=message):
        retakt.simulate(document, IN_A_ROW, **scenario)
