"""Where each person last worked. On a line with crews, that is what a worker's move is counted from."""

from collections import defaultdict

from retakt.decide.standing import Habit, Standing
from retakt.kpis.change import changes
from retakt.model.assignment import Assignment, StationPlan, Step, Workplace
from retakt.model.line import Line
from retakt.model.plan import Changes
from retakt.rules.floor import Floor


def habits_after(standing: Standing, line: Line, plan: Assignment) -> dict[str, Habit]:
    if not (line.works_in_shifts and line.workers):
        return {}
    habits = standing.habits | {
        worker: Habit(station=station, tasks=[step.id for step in place.tasks])
        for station, place in plan.workplaces()
        for worker in place.workers
    }
    return {worker.id: habits[worker.id] for worker in line.workers if worker.id in habits}


def difference(standing: Standing, floor: Floor, plan: Assignment) -> Changes:
    """From the plan in force. The people of another crew neither leave nor move."""
    if not (standing.habits and standing.plan):
        return changes(standing.plan, plan)
    people = plan.worker_stations().keys() | (standing.plan.worker_stations().keys() & floor.roster.keys())
    places = [
        StationPlan(id=habit.station, workplaces=[Workplace(workers=[name], tasks=[Step(id=t) for t in habit.tasks])])
        for name, habit in standing.habits.items()
        if name in people
    ]
    return changes(standing.plan, plan, Assignment(stations=places))


def at_crew_change(standing: Standing, floor: Floor) -> Assignment | None:
    """The plan in force, in which those present take their own last places from people who are not."""
    plan = standing.plan
    if not (plan and standing.habits):
        return plan
    present, at_work = {worker.id for worker in floor.present or ()}, plan.worker_stations()
    waiting = defaultdict(list)
    for name, habit in standing.habits.items():
        if name in present and name not in at_work:
            waiting[habit.station].append(name)

    def successor(name: str, station: str, place: Workplace) -> str:
        if name in present or not waiting[station]:
            return name
        tasks = {step.id for step in place.tasks}
        waiting[station].sort(key=lambda each: len(tasks.intersection(standing.habits[each].tasks)))
        return str(waiting[station].pop())

    def restaffed(station: StationPlan) -> StationPlan:
        places = [p.replacing(workers=[successor(w, station.id, p) for w in p.workers]) for p in station.workplaces]
        return station.replacing(workplaces=places)

    return plan.replacing(stations=list(map(restaffed, plan.stations)))
