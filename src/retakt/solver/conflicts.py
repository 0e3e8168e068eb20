"""Why propagation found that a line has no plan, where one sentence can say it."""

import numpy as np

from retakt.model.faults import Fault
from retakt.model.parts import needs_of
from retakt.solver.arrays import NOWHERE
from retakt.solver.presolve.domains import Domains
from retakt.solver.problem import Problem
from retakt.text import counted, few_named, listed, named, skills_in_words


def too_few_people(problem: Problem, domains: Domains) -> Fault | None:
    """Some stations that must be staffed, and the people who could stand there, who are fewer (Hall, 1935)."""
    if domains.unstaffed == NOWHERE:
        return None
    slots = _rivals(domains)
    kinds = np.flatnonzero(domains.posts[:, slots].any(axis=1))
    workers = [name for name, kind in zip(problem.workers, problem.shop.crew.kind, strict=True) if kind in kinds]
    stations = [problem.slots[slot] or "" for slot in slots]
    tasks = [task for block in np.flatnonzero(np.isin(domains.pinned_at, slots)) for task in problem.blocks[block]]
    names, needed = [task.id for task in tasks], int(domains.is_needed.sum())
    skills = skills_in_words(needs_of(tasks))
    if needed > len(problem.workers):
        message = (
            f"{needed} stations each have work that can be done nowhere else, "
            f"and only {counted(len(problem.workers), 'worker')} {'is' if len(problem.workers) == 1 else 'are'} present"
        )
        return Fault(rule="pin", message=message, workers=sorted(problem.floor.absent))
    if not workers:
        needs = f", which need the {skills}" if needs_of(tasks) else ""
        message = (
            f"the rules leave only {stations[0]} for {few_named('task', names)}{needs}, and nobody can take it all on"
        )
    else:
        message = (
            f"{named('station', stations)} each have work that can be done nowhere else, "
            f"and only {listed(workers)} can take it on"
        )
    return Fault(rule="skills", message=message, tasks=names, workers=workers, stations=stations)


def no_place(problem: Problem, domains: Domains) -> Fault | None:
    """A task for which no station was left."""
    for block in np.flatnonzero(~domains.places.any(axis=1)):
        tasks = problem.blocks[block]
        needs = needs_of(tasks)
        present = problem.floor.present or []
        able = [worker.id for worker in present if not worker.lacks(needs)] if needs else []
        message = f"no station is left for {named('task', (task.id for task in tasks))}"
        if able:
            message += f", which only {listed(able, 'or')} can do"
        message += ", once the pins, tools, skills and order of work are all obeyed"
        return Fault(rule="pin", message=message, tasks=[task.id for task in tasks], workers=able)
    return None


def _rivals(domains: Domains) -> list[int]:
    """The unstaffed slot, the slots whose people could have staffed it, and so on."""
    slots = {domains.unstaffed}
    while True:
        kinds = np.flatnonzero(domains.posts[:, sorted(slots)].any(axis=1))
        if (more := set(np.flatnonzero(np.isin(domains.holder, kinds)).tolist())) <= slots:
            return sorted(slots)
        slots |= more
