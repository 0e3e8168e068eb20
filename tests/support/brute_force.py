"""Every valid plan of a tiny line, by trying them all against the validator."""

from itertools import permutations, product

from retakt.kpis.change import changes
from retakt.model.assignment import Assignment, StationPlan, Step, Workplace
from retakt.model.graph import working_order
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults


def valid_plans(floor):
    """Each with its cycle time. The line lists its stations and workers."""
    order = working_order({task.id: task.after for task in floor.line.tasks})
    people, stations = [worker.id for worker in floor.present], floor.usable
    flow = [(station, None) for station in stations]
    if floor.line.layout == "u":
        flow = [(station, "front") for station in stations] + [(station, "back") for station in stations[::-1]]
    for places in product(range(len(flow)), repeat=len(order)):
        place = dict(zip(order, places, strict=True))
        if any(place[earlier] > place[task.id] for task in floor.line.tasks for earlier in task.after):
            continue
        steps = {station: [] for station in stations if any(flow[each][0] == station for each in places)}
        for task in sorted(order, key=place.get):
            steps[flow[place[task]][0]].append(Step(id=task, leg=flow[place[task]][1]))
        steps = {station: _orders(floor, each) for station, each in steps.items()}
        for posts in product([None, *steps], repeat=len(people)):
            for orders in product(*steps.values()) if set(posts) >= steps.keys() else ():
                plan = _plan(dict(zip(steps, orders, strict=True)), dict(zip(people, posts, strict=True)))
                if not faults(floor, plan):
                    yield plan, cycle_time(floor, plan)


def _orders(floor, steps):
    """Every order with the front leg first, if the order matters."""
    orders = map(list, permutations(steps)) if floor.line.has_changeovers else [steps]
    return [order for order in orders if [step.leg for step in order] == [step.leg for step in steps]]


def _plan(steps, posts):
    crews = {station: [worker for worker, post in posts.items() if post == station] for station in steps}
    return Assignment(
        stations=[StationPlan(id=at, workplaces=[Workplace(workers=crews[at], tasks=steps[at])]) for at in steps]
    )


def cost(floor, before, plan):
    """The third aim."""
    crew, policy, change = len(plan.worker_stations()), floor.line.policy, changes(before, plan)
    if before is None:
        return crew
    moved = sum(floor.tasks[move.task].move_cost for move in change.moves)
    return moved + policy.worker_move_cost * change.workers_moved + policy.worker_value * crew


def best(floor, before=None):
    """The cycle that a plan must be within and its least cost, or None if there is no plan."""
    if not (plans := list(valid_plans(floor))):
        return None
    shortest = min(cycle for _, cycle in plans)
    slack = floor.line.policy.cycle_slack if before else 0
    limit = floor.line.takt if floor.line.takt and floor.meets_takt(shortest) else shortest * (1 + slack)
    return limit + 1e-6, min(cost(floor, before, plan) for plan, cycle in plans if cycle <= limit + 1e-6)
