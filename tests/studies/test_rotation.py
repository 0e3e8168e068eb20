import random
import time
from datetime import timedelta
from itertools import pairwise

import pytest

import retakt
from retakt.engine import Floor, rotate
from tests.support.lines import MONDAY, at, gearbox, mixed, numbered, tasks
from tests.support.rotations import by_brute_force, holds, line_to_rotate, merit


def rotated(definition, periods, capacity=None, **more):
    line = retakt.Line.read(definition["line"])
    plan = retakt.balance(line, current=definition.get("plan"))
    return rotate(Floor(line), plan, periods, capacity, time.monotonic, **more)


@pytest.mark.parametrize("seed", range(20))
def test_it_equals_brute_force(seed):
    floor, plan = line_to_rotate(random.Random(seed), 4)
    rotation = rotate(floor.with_policy(time_limit=60), plan, 2 + seed % 2, None, time.monotonic)
    best, groups = by_brute_force(floor, 2 + seed % 2)
    assert all(holds(floor, period) for period in rotation.periods)
    assert (merit(floor, rotation.periods, groups), rotation.optimal) == (best, True)


def test_with_nothing_to_even_out_everyone_still_goes_round_from_their_own_place():
    rotation = rotated(gearbox(), 3)
    assert [sorted(each.stations) for each in rotation.people] == [["S1", "S2", "S3"]] * 3
    assert [each.stations[0] for each in rotation.people] == ["S1", "S2", "S3"]


def test_people_who_each_keep_the_mean_but_not_the_sequence_stay():
    work = tasks({"H": 80, "L": 44}, {"H": 40, "L": 40}, chain=True)
    line = mixed(workers=numbered("W", 2, W2={"time_factor": 1.07}), window=1.35) | {"tasks": work}
    assert [each.stations for each in rotated({"line": line}, 2).people] == [["S1", "S1"], ["S2", "S2"]]


def test_nobody_changes_to_work_whose_certificate_ends_in_the_shift():
    ending = {"skills": ["weld"], "certified_until": {"weld": at(days=9_000, hours=4)}}
    people = numbered("W", 3, W1={"skills": ["weld"]}, W2=ending)
    line = gearbox(tasks=tasks(*[20] * 6, chain=True, a={"skills": ["weld"]}), workers=people)
    for hours, stations in ((4, {"S1", "S2", "S3"}), (8, {"S2", "S3"})):
        assert set(rotated(line, 6, until=MONDAY + timedelta(days=9_000, hours=hours)).people[1].stations) == stations


def test_an_unknown_capacity_is_named():
    with pytest.raises(retakt.InvalidInput, match='unknown capacity "strain"'):
        rotated(gearbox(), 2, "strain")


def test_many_periods_are_shared_evenly_and_nobody_stays_long():
    for each in rotated(gearbox(), 12).people:
        assert sorted(each.stations) == ["S1"] * 4 + ["S2"] * 4 + ["S3"] * 4
        assert all(here != there for here, there in pairwise(each.stations))
