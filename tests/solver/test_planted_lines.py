"""Restricted lines on which a plan is known to exist."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import retakt
from benchmarks.planted import CHANGES, LAYOUTS, TAKT, planted

cases = st.builds(
    planted, st.sampled_from(LAYOUTS), st.integers(30, 150), st.sampled_from(CHANGES), st.integers(0, 999)
)
few = settings(max_examples=settings.default.max_examples // 5)


@few
@given(cases)
def test_a_rebalance_is_never_blocked(case):
    assert retakt.check(case.line, case.today).faults == []
    *_, kpis = retakt.replay(case.events, iterations=20_000)
    assert kpis.data.status in ("meets_takt", "misses_takt")
    assert kpis.data.totals.events == len(case.events)


@few
@given(cases)
def test_a_first_balance_is_never_blocked(case):
    line = case.line | {"cycle_time": TAKT}
    assert retakt.check(line, retakt.balance(line, iterations=20_000)).faults == []


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("change", CHANGES)
def test_the_answer_costs_no_more_than_the_planted_one(layout, change):
    case = planted(layout, 48, change)
    for iterations in (50_000, 150_000, 500_000):  # Most lines need only the first.
        *_, plan, _ = retakt.replay(case.events, iterations=iterations)
        if plan.data.status == "meets_takt" and plan.data.search.cost <= case.cost:
            break
    assert plan.data.status == "meets_takt"
    assert plan.data.search.cost <= case.cost
