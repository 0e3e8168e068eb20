"""A draft's running totals after random moves, against a fresh count and against the validator."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.loads.draft import survey
from retakt.solver.solve import assignment_of
from tests.support import strategies
from tests.support.problems import searchable

lines = strategies.lines(most_tasks=9, most_places=4, layouts=strategies.LAYOUTS, one_in_has_more=2)


def totals(draft):
    """Slots with no task keep whatever they last had."""
    accounts, in_use = draft.accounts, draft.count > 0
    by_slot = draft.count, draft.misfits[in_use], draft.licences[in_use], accounts.used, draft.tally, draft.spread
    return [draft.cost, draft.moves, draft.splits, *(each.tolist() for each in by_slot)]


@given(lines, st.integers(0, 2**16))
def test_running_totals_equal_a_recount(document, seed):
    strategy = searchable(document)
    walker, judge = strategy.searches[0].annealer, strategy.searches[0].judge
    cycle = strategy.takt or strategy.bounds.loose_cycle
    walker.draft.dice[0] += np.uint64(seed)
    seats = walker.starts.draw_seats(walker.starts.today, strategy.bounds.most_workers, cycle)
    assume(seats is not None)
    walker._prepare(walker.starts.adapt(walker.starts.today, seats, resplit=True), cycle, least_price=0.1)
    walker.run.restaffing = 0.2
    walker._anneal(400, hot=5.0, cold=5.0)
    judge._prepare(walker._snapshot(), cycle, least_price=0.1)

    assert totals(walker.draft) == totals(judge.draft)
    assert walker.draft.broken == np.count_nonzero(walker.draft.violation) + breaches(
        strategy.problem.shop, walker.draft
    )
    if not (strategy.problem.is_ordered or strategy.problem.line.is_scheduled):  # A recount may find a better order.
        assert walker.draft.violation.tolist() == pytest.approx(judge.draft.violation.tolist())

    if not walker.draft.broken and not strategy.problem.line.is_scheduled:
        solution = judge.measure(walker._snapshot())
        plan, floor = assignment_of(strategy, solution)[0], strategy.problem.floor
        assert faults(floor, plan) == []
        assert cycle_time(floor, plan) == pytest.approx(strategy.problem.scale.time(solution.cycle), abs=1e-4)
        assert solution.cycle <= survey(strategy.problem.shop, walker.draft)[0]
    if strategy.problem.is_ordered:
        assert walker.draft.accounts.orders.time[:-1].tolist() == changeovers(walker.draft.accounts.orders)


def breaches(shop, draft):
    tags = shop.tags
    return np.maximum(0, np.maximum(draft.spread - tags.most, tags.least - draft.spread))[~tags.soft].sum()


def changeovers(orders):
    table = orders.changeovers

    def tour(rows):
        kinds = table.kind[rows]
        return int(table.forward[kinds[:-1], kinds[1:]].sum() + table.backward[kinds[-1], kinds[0]]) if len(rows) else 0

    stations = (steps[:length] >> 1 for steps, length in zip(orders.steps[:-1], orders.length, strict=False))
    return [[tour(rows[is_visited[rows]]) for is_visited in table.is_visited] for rows in stations]
