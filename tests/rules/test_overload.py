from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import retakt
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.launches import sequence_of, whole_units
from retakt.rules.overload import overload, posts_of
from tests.support.lines import mixed, numbered, plan

TWO_STATIONS = plan(S1="W1: a b", S2="W2: c d")


def left_undone(document, stations, sequence):
    return overload(posts_of(Floor(retakt.Line.read(document)), Assignment.read(stations)), sequence, 60)


@pytest.mark.parametrize(
    ("window", "sequence", "at_each_station"),
    [(1, "HLLHLL", 40), (1.5, "HLLHLL", 0), (1.5, "HHLLLL", 10), (1.5, "HLHLLL", 0), (1.25, "HLHLLL", 15)],
)
def test_a_worker_stops_when_the_window_ends(window, sequence, at_each_station):
    assert left_undone(mixed(window=window), TWO_STATIONS, sequence) == pytest.approx(2 * at_each_station)


def test_a_station_may_have_its_own_window():
    document = mixed(stations=numbered("S", 2, S2={"window": 1}))
    assert left_undone(document, TWO_STATIONS, "HLLHLL") == pytest.approx(40)


def test_replicas_take_units_in_turn_and_have_a_longer_window():
    document, together = mixed(replicate_above=20, window=1.75), plan(S1="W1 W2: a b c d")
    assert left_undone(document, together, "HHLLLL") == 0
    assert left_undone(document, together, "HLHLLL") == pytest.approx(35)


@pytest.mark.parametrize(
    ("sequence", "rules"),
    [("HLLHLL", []), ("HHLLLL", ["overload"]), ("HLLLLL", ["sequence"]), ("HLLHLX", ["sequence"])],
)
def test_the_validator_judges_the_sequence(sequence, rules):
    assert [fault.rule for fault in retakt.check(mixed(), TWO_STATIONS | {"sequence": list(sequence)}).faults] == rules


def test_the_policy_may_allow_some_overload():
    verdict = retakt.check(mixed(policy={"max_overload": 0.03}), TWO_STATIONS | {"sequence": list("HHLLLL")})
    assert (verdict.kpis.status, verdict.kpis.overload) == ("meets_takt", pytest.approx(20))


@given(st.lists(st.sampled_from("HL"), min_size=1, max_size=12), st.integers(0, 6), st.integers(1, 6), st.data())
def test_a_new_demand_changes_as_few_places_as_it_can(old, heavy, light, data):
    launched, floor = data.draw(st.integers(0, len(old) - 1)), Floor(retakt.Line.read(mixed(heavy, light)))
    new = sequence_of(floor, Assignment.read(TWO_STATIONS | {"sequence": old, "launched": launched}))
    assert new[:launched] == old[:launched]
    assert Counter(new) == Counter(H=heavy, L=light) | Counter(old[:launched])
    assert sum(a == b for a, b in zip(old, new, strict=False)) == (Counter(old[: len(new)]) & Counter(new)).total()


def test_parts_of_units_go_to_the_largest_remainders():
    assert whole_units(Floor(retakt.Line.read(mixed(2.3, 3.7)))) == {"H": 2, "L": 4}
