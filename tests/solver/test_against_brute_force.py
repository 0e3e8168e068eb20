import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import retakt
from retakt.rules.floor import Floor
from tests.support import brute_force, strategies
from tests.support.lines import Plant, event

tiny_lines = strategies.lines(most_tasks=4, listed=True, layouts=("straight", "u"))


@strategies.fewer
@given(tiny_lines)
def test_a_first_balance_is_the_best(document):
    floor = Floor(retakt.Line.read(document))
    best = brute_force.best(floor)
    if best is None:
        with pytest.raises(retakt.Blocked) as caught:
            retakt.balance(document)
        assert caught.value.blockage.proven
    else:
        plan = retakt.balance(document)
        assert plan.cycle_time <= best[0]
        assert plan.kpis.workers_assigned == best[1]


@strategies.fewer
@given(tiny_lines, st.data())
def test_a_rebalance_is_the_best(document, data):
    plans = [plan for plan, _ in brute_force.valid_plans(Floor(retakt.Line.read(document)))]
    assume(plans)
    before = data.draw(st.sampled_from(plans))
    plant = Plant({"line": document, "plan": before.model_dump()})
    type_, change = data.draw(strategies.changes(document).filter(lambda change: "rebalance" not in change[0]))
    plant.decide(event(type_, change), event("rebalance.requested"))
    floor = plant.state.facts.floor()
    best = brute_force.best(floor, before)
    if best is None:
        assert plant.state.standing.running.blockage.proven
    else:
        assert plant.kpis.cycle_time <= best[0]
        assert brute_force.cost(floor, before, plant.state.standing.plan) == pytest.approx(best[1])
