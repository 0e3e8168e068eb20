from collections import Counter
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import retakt
from benchmarks.sequences import engine_line
from retakt.model.policy import Policy
from retakt.rules.overload import Post, overload
from retakt.sequencing.figures import bound, unevenness
from retakt.sequencing.ordering import best_order
from retakt.solver.budget import Budget
from tests.support.lines import mixed, plan

TAKT = 10


@st.composite
def stations(draw):
    posts = []
    for number in range(draw(st.integers(1, 3))):
        replicas, window = draw(st.sampled_from([1, 1, 2, 3])), draw(st.sampled_from([1, 1.2, 1.5, 2.5]))
        for replica in range(replicas):
            times = {model: replicas * draw(st.integers(3, 16)) for model in "ABC"}
            posts.append(Post(f"S{number}", [f"W{replica}"], replica, replicas, window + replicas - 1, times))
    return posts


@given(stations(), st.lists(st.sampled_from("ABC"), min_size=2, max_size=7), st.integers(0, 2))
def test_a_tiny_case_equals_brute_force(posts, units, launched):
    budget = Budget.of(Policy(iterations=200_000), lambda: 0, 0)
    found = best_order(posts, TAKT, units, [], launched, budget, seed=0)
    every = [[*units[:launched], *rest] for rest in set(permutations(units[launched:]))]
    least = min(overload(posts, each, TAKT) for each in every)
    assert found in every
    assert bound(posts, TAKT, units) - 1e-6 <= overload(posts, found, TAKT) == pytest.approx(least)


def test_where_no_order_has_overload_the_models_are_spread_evenly():
    result = retakt.sequence(mixed(3, 6, window=5), plan(S1="W1: a b", S2="W2: c d"))
    assert "".join(result.sequence) == "LHLLHLLHL"
    assert result.unevenness == pytest.approx(unevenness(list("LHL")))


def test_it_says_where_and_when_a_helper_is_needed():
    result = retakt.sequence(mixed(1, 1, window=1.25, policy={"mix": "average"}), plan(S1="W1: a b", S2="W2: c d"))
    unit = result.sequence.index("H")
    assert [(h.station, h.unit, h.at, h.overload) for h in result.help] == [
        (station, unit + 1, 60 * unit + 75, 5) for station in ("S1", "S2")
    ]
    assert result.overload == result.bound == 10


def test_an_engine_line_gains_on_a_level_sequence_and_a_change_disturbs_little():
    document, stations = engine_line(21, 9, 270, seed=0)
    level, first = (retakt.sequence(document, stations, iterations=work) for work in (1, 1_000_000))
    assert first.bound <= first.overload < 0.7 * level.overload
    units = Counter(first.sequence) + Counter(M1=2) - Counter(M2=2)
    document["demand"]["units"] = dict(units)
    second = retakt.sequence(document, stations | {"sequence": first.sequence, "launched": 100}, iterations=1_000_000)
    assert (second.sequence[:100], Counter(second.sequence)) == (first.sequence[:100], units)
    assert sum(a != b for a, b in zip(first.sequence, second.sequence, strict=True)) <= 20
