"""The search without its prover, the exact model and the validator, on small lines of every layout."""

from unittest import mock

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from retakt import Line
from retakt.rules.floor import Floor
from retakt.rules.obstacles import obstacles
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.budget import Budget
from retakt.solver.exact.prover import CpSatProver
from retakt.solver.request import SearchRequest
from retakt.solver.solve import solve
from tests.support import strategies
from tests.support.lines import Plant

small_lines = strategies.lines(most_tasks=6, most_places=4, listed=True, layouts=strategies.LAYOUTS)


def answer(floor, current, **policy):
    policy = floor.line.policy.replacing(**policy)
    floor = Floor(floor.line.replacing(policy=policy), floor.absent, floor.down)
    return solve(SearchRequest(floor, current), Budget.of(policy, float, 0))


def figures(floor, answer):
    """The cycle that the line runs at and the cost, of an answer that the validator accepts."""
    if answer.assignment is None:
        return None
    assert faults(floor, answer.assignment) == []
    return max(floor.line.takt or 0, cycle_time(floor, answer.assignment)), answer.cost


def compare(floor, current=None):
    assume(not obstacles(floor) and not (floor.line.is_scheduled and floor.line.policy.confidence))
    exact = answer(floor, current, method="exact", iterations=5_000_000)
    assert exact.optimal
    slack = floor.line.policy.cycle_slack if current else 1e-6
    best = figures(floor, exact)
    wanted = best and (pytest.approx(best[0], rel=slack), best[1])
    with mock.patch.object(CpSatProver, "suits", return_value=False):
        for iterations in (10_000, 100_000, 1_000_000):  # Most lines need only the first.
            if (found := figures(floor, answer(floor, current, iterations=iterations))) == wanted:
                break
    assert found == wanted


@given(small_lines)
def test_a_first_balance(document):
    compare(Floor(Line.read(document)))


@strategies.fewer
@given(small_lines, st.data())
def test_a_rebalance(document, data):
    plant = Plant(document)
    assume(before := plant.state.standing.plan)
    plant.send(*data.draw(strategies.changes(document)))
    compare(plant.state.facts.floor(), before)
