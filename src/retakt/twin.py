"""Twin counterflow lines (Gallo et al.): each worker serves a station of both, which makes them one U-line."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement

from retakt.api import Blocked, balance
from retakt.model.errors import InvalidInput
from retakt.model.line import Line
from retakt.model.line_fields import SECONDS_PER
from retakt.model.orders import Orders, Pace, Pairing, Product, Run
from retakt.model.parts import Leg, Task, Worker, skills_of


def single_line(orders: Orders, product: Product) -> Line:
    fields = {"stations": orders.stations, "tasks": product.tasks}
    try:
        return _line(orders, product.id, **fields)
    except InvalidInput as error:
        raise error.within(f'product "{product.id}"') from None


def twin_line(orders: Orders, front: Product, back: Product) -> Line:
    """A station is a worker's place, named as on the front line. The back line's stations face them in reverse."""
    names = [station.id for station in orders.stations]
    facing = dict(zip(names, reversed(names), strict=True))

    def held(task: Task, leg: Leg) -> Task:
        places = task.stations
        for tool in task.equipment:
            if fixed := [station.id for station in orders.stations if tool in station.equipment]:
                places = [name for name in places or names if name in fixed]
        return task.replacing(
            id=f"{leg}/{task.id}",
            after=[f"{leg}/{other}" for other in task.after],
            stations=places and [facing[name] if leg == "back" else name for name in places],
            leg=leg,
        )

    tasks = [held(task, "front") for task in front.tasks] + [held(task, "back") for task in back.tasks]
    stations = [station.replacing(equipment=[]) for station in orders.stations]
    return _line(orders, f"{front.id}+{back.id}"[:200], layout="u", stations=stations, tasks=tasks)


def pair_orders(orders: Orders, on_progress: Callable[[int, int], object] = max) -> Pairing:
    """Balance each product alone and each pair of them, and schedule the pairs that save most in all.

    `on_progress` is told how many lines are balanced, and of how many. Raises `InvalidInput` or `Blocked`.
    """
    wanted: Counter[str] = Counter()
    for order in orders.orders:
        wanted[order.product] += order.quantity
    products = [product for product in orders.products if product.id in wanted]
    candidates = list(combinations_with_replacement(products, 2))
    alone, pairs = {}, []
    for product in products:
        alone[product.id] = _pace(orders, single_line(orders, product), [product.id])
        on_progress(len(alone), len(products) + len(candidates))
    for index, (front, back) in enumerate(candidates, 1):
        try:
            pace = _pace(orders, twin_line(orders, front, back), [front.id, back.id])
            pairs.append(pace.replacing(saving=alone[front.id].cost + alone[back.id].cost - pace.cost))
        except Blocked:
            pass  # The two cannot share a crew.
        on_progress(len(products) + index, len(products) + len(candidates))
    pairs.sort(key=lambda pace: -pace.saving)
    schedule = list(_schedule(orders, alone, _match(pairs, wanted)))
    return Pairing(
        alone=list(alone.values()),
        pairs=pairs,
        schedule=schedule,
        cost=sum(run.cost for run in schedule),
        cost_alone=sum(alone[product].cost * quantity for product, quantity in wanted.items()),
    )


def _line(orders: Orders, name: str, **fields: object) -> Line:
    skills = skills_of(task for product in orders.products for task in product.tasks)
    workers = [Worker(id=f"W{number + 1}", skills=skills) for number in range(len(orders.stations))]
    return Line.read({"id": name, "time_unit": orders.time_unit, "workers": workers, "policy": orders.policy} | fields)


def _pace(orders: Orders, line: Line, products: list[str]) -> Pace:
    plan = balance(line)
    hours = plan.cycle_time * plan.kpis.workers_assigned * SECONDS_PER[orders.time_unit] / 3600
    cost = hours * orders.labour_cost
    return Pace(products=products, cycle_time=plan.cycle_time, workers=plan.kpis.workers_assigned, cost=cost)


def _match(pairs: list[Pace], wanted: Counter[str]) -> list[tuple[Pace, int]]:
    """How many cycles of each pair save most: a maximum-weight b-matching."""
    from ortools.sat.python import cp_model

    model, useful = cp_model.CpModel(), [pace for pace in pairs if pace.saving > 1e-12]
    cycles = [model.new_int_var(0, min(wanted[product] for product in pace.products), "") for pace in useful]
    for product, quantity in wanted.items():
        model.add(
            cp_model.LinearExpr.weighted_sum(cycles, [pace.products.count(product) for pace in useful]) <= quantity
        )
    model.maximize(cp_model.LinearExpr.weighted_sum(cycles, [pace.saving for pace in useful]))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, 10
    solver.parameters.absolute_gap_limit = 0
    solver.solve(model)
    return [(pace, solver.value(count)) for pace, count in zip(useful, cycles, strict=True)]


def _schedule(orders: Orders, alone: dict[str, Pace], matched: list[tuple[Pace, int]]) -> Iterator[Run]:
    """Orders go first come, first served, each with the oldest orders of its best partners."""
    left, cycles, now = {order.id: order.quantity for order in orders.orders}, [count for _, count in matched], 0.0
    queues = {product: deque(order.id for order in orders.orders if order.product == product) for product in alone}
    for order in orders.orders:
        while left[order.id]:
            index = next((i for i, (p, _) in enumerate(matched) if cycles[i] and order.product in p.products), None)
            pace, ids, quantity = alone[order.product], [order.id], left[order.id]
            if index is not None:
                pace = matched[index][0]
                ids = [queues[product][0] for product in pace.products]
                if ids[0] == ids[1] and left[order.id] == 1:
                    ids[1] = queues[order.product][1]
                quantity = min(cycles[index], *(left[name] // ids.count(name) for name in ids))
                cycles[index] -= quantity
            for product, name in zip(pace.products, ids, strict=True):
                left[name] -= quantity
                if not left[name]:
                    queues[product].remove(name)
            start, now = now, now + quantity * pace.cycle_time
            yield Run(
                orders=ids, products=pace.products, quantity=quantity, start=start, end=now, cost=quantity * pace.cost
            )
