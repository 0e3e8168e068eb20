from collections import Counter
from pathlib import Path

import pytest

import retakt
from retakt.model.orders import Orders
from retakt.twin import pair_orders, twin_line
from tests.support.lines import QUICK, numbered, tasks

PUMPS = Orders.read((Path(__file__).parents[1] / "examples/orders.json").read_text()).changed(policy=QUICK)


def test_a_product_that_is_heavy_at_one_end_pairs_with_itself():
    product = {"id": "P", "tasks": tasks(30, 10, chain=True, a={"stations": ["S1"]}, b={"stations": ["S2"]})}
    orders = [{"id": "first", "product": "P", "quantity": 3}, {"id": "second", "product": "P", "quantity": 2}]
    pairing = pair_orders(
        Orders.read({"stations": numbered("S", 2), "labour_cost": 3600, "products": [product], "orders": orders})
    )
    assert [(pace.cycle_time, pace.cost) for pace in (*pairing.alone, *pairing.pairs)] == [(30, 60), (40, 80)]
    runs = [(run.orders, run.quantity, run.end) for run in pairing.schedule]
    assert runs == [(["first", "first"], 1, 40), (["first", "second"], 1, 80), (["second"], 1, 110)]
    assert (pairing.cost, pairing.cost_alone) == (220, 300)


def test_the_schedule_builds_every_order_once_for_less():
    pairing, built = pair_orders(PUMPS), Counter()
    for run in pairing.schedule:
        for order in run.orders:
            built[order] += run.quantity
    assert built == {order.id: order.quantity for order in PUMPS.orders}
    assert pairing.cost == pytest.approx(sum(run.cost for run in pairing.schedule))
    assert pairing.cost < pairing.cost_alone
    assert [pace.saving for pace in pairing.pairs] == sorted((pace.saving for pace in pairing.pairs), reverse=True)


def test_the_second_line_meets_its_tools_from_the_other_end():
    at = retakt.balance(twin_line(PUMPS, *PUMPS.products[:2])).task_stations()
    assert (at["front/4"], at["front/6"], at["back/4"], at["back/6"]) == ("S3", "S4", "S2", "S1")
