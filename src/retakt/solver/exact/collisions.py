"""A small set of rules that cannot all hold, on a line that has no plan.

Whether a plan exists at all does not depend on time, so only the tasks that some rule names need be modelled.
Rules are dropped, many at once and then one by one, for as long as the rest can be proven to collide.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from retakt.model.faults import Fault
from retakt.model.graph import working_order
from retakt.model.parts import Task, Worker
from retakt.model.policy import Policy
from retakt.rules.floor import Floor
from retakt.solver.budget import Budget
from retakt.text import amount, counted, few_named, listed, named, skills_in_words

#: Says whether it is proven that a floor has no plan.
Refuter = Callable[[Floor, Budget], bool]

_MOST_TASKS = 80
_MOST_SAID = 3
_KINDS = {
    "pin": "the pins",
    "equipment": "the tools",
    "side": "the sides",
    "leg": "the legs",
    "team": "the tasks for several people",
    "cannot": "the workers' restrictions",
    "precedence": "the order of work",
    "bench": "the benches",
    "capacity": "the capacities",
} | dict.fromkeys(("together", "apart", "simultaneous"), "the groups")


class _Rule(NamedTuple):
    """A field of a task, a group of the line, a tool's limit, or a worker's restriction."""

    kind: str
    tasks: tuple[str, ...]
    value: Any
    words: str
    workers: tuple[str, ...] = ()


def collisions(floor: Floor, refute: Refuter, budget: Budget) -> list[Fault] | None:
    """None if no collision is proven."""
    rules, uses = list(_rules(floor)), list(_uses(floor))

    def collide(some: list[_Rule]) -> bool:
        is_small = len({task for rule in some for task in rule.tasks}) <= _MOST_TASKS
        return bool(some) and is_small and refute(_under(floor, some), budget.share(0.3))

    if not (collide(rules) or (uses and collide(rules := rules + uses))):  # Nearly every task may use a capacity.
        return None
    rules = _fewest(rules, lambda kept: refute(_under(floor, kept), budget))
    links = list(_links(floor, {task for rule in rules for task in rule.tasks}))
    links = _fewest(links, lambda kept: refute(_under(floor, rules, kept), budget))
    return [*map(_fault, [*rules, *links]), *_limits(floor)]


def in_short(collision: Sequence[Fault]) -> str | None:
    """What rules that collide come to, if they are too many to say one by one."""
    rules = [fault for fault in collision if fault.rule != "floor"]
    if len(rules) <= _MOST_SAID:
        return None
    kinds = listed(dict.fromkeys(_KINDS[fault.rule] for fault in rules if fault.rule != "skills"))
    if skilled := [fault for fault in rules if fault.rule == "skills"]:
        people = sorted({worker for fault in skilled for worker in fault.workers})
        tasks = few_named("task", (fault.tasks[0] for fault in skilled))
        only = f"only {listed(people)} {'has' if len(people) == 1 else 'have'} the skills for {tasks}"
        return f"{only}, and cannot be everywhere that this work has to be{f', given {kinds}' * bool(kinds)}"
    tasks = few_named("task", dict.fromkeys(task for fault in rules for task in fault.tasks))
    return f"{tasks} cannot all be placed, given {kinds}"


def _fewest(rules: list[_Rule], collide: Callable[[list[_Rule]], bool]) -> list[_Rule]:
    size = len(rules)
    while size:
        size, start = (size + 1) // 2, 0
        while start < len(rules):
            if collide(fewer := rules[:start] + rules[start + size :]):
                rules = fewer
            else:
                start += size
        size *= size > 1
    return rules


def _rules(floor: Floor) -> Iterator[_Rule]:
    line, present = floor.line, floor.present
    for task in line.tasks:
        name, it = (task.id,), f"task {task.id}"
        if task.stations:
            yield _Rule("stations", name, task.stations, f"{it} may only be at {listed(task.stations, 'or')}")
        if task.needs and present is not None:
            able = tuple(worker.id for worker in present if not worker.lacks(task.needs))
            words = f"{it} needs the {skills_in_words(task.needs)} ({listed(able)})"
            yield _Rule("skills", name, list(map(str, task.needs)), words, able)
        for tool in (tool for tool in task.equipment if tool in line.equipment or tool in floor.fixed_at):
            where = [f"fixed at {listed(sorted(floor.fixed_at[tool]))}"] if tool in floor.fixed_at else []
            where += [counted(line.equipment[tool], "movable one")] if line.equipment.get(tool) else []
            yield _Rule("equipment", name, tool, f'{it} needs the tool "{tool}" ({", ".join(where)})')
        if task.side:
            yield _Rule("side", name, task.side, f"{it} must be on side {task.side}")
        if leg := floor.leg_of(task):
            yield _Rule("leg", name, leg, f"{it} must be on the {leg} leg")
        if task.workers > 1:
            yield _Rule("workers", name, task.workers, f"{it} needs {task.workers} people")
    for worker in present or ():
        yield from (_Rule("cannot", (t,), worker.id, f"{worker.id} cannot do task {t}") for t in worker.cannot)
    groups = {"together": "share a station", "apart": "be apart", "simultaneous": "start together"}
    for kind, words in groups.items():
        yield from (_Rule(kind, tuple(g), g, f"{named('task', g)} must {words}") for g in getattr(line, kind))
    for bench, tasks in floor.benches.items():
        yield _Rule("bench", tuple(tasks), bench, f"{named('task', tasks)}: at bench {bench}")


def _uses(floor: Floor) -> Iterator[_Rule]:
    for task in (task for task in floor.line.tasks if any(task.uses.values())):
        amounts = listed(f'{amount(used)} of "{name}"' for name, used in task.uses.items() if used)
        yield _Rule("uses", (task.id,), task.uses, f"task {task.id} uses {amounts}")


def _links(floor: Floor, tasks: set[str]) -> Iterator[_Rule]:
    """The precedences among these tasks, directly or through others."""
    nearest: dict[str, set[str]] = {}
    for task in working_order({task.id: task.after for task in floor.line.tasks}):
        nearest[task] = set().union(*({t} if t in tasks else nearest[t] for t in floor.tasks[task].after))
        for earlier in sorted(nearest[task]) if task in tasks else ():
            yield _Rule("precedence", (earlier, task), None, f"task {task} must follow task {earlier}")


def _under(floor: Floor, rules: Sequence[_Rule], links: Sequence[_Rule] | None = None) -> Floor:
    """The floor with only these rules, and only the tasks that they name."""
    line, names = floor.line, {task for rule in rules for task in rule.tasks}
    fields: dict[str, dict[str, Any]] = {t: {"after": [], "equipment": []} for t in floor.tasks if t in names}
    groups: dict[str, list[list[str]]] = {"together": [], "apart": [], "simultaneous": [], "prefer_together": []}
    cannot: dict[str, list[str]] = {}
    for kind, tasks, value, *_ in (*rules, *(_links(floor, names) if links is None else links)):
        if kind in groups:
            groups[kind].append(value)
        elif kind == "cannot":
            cannot.setdefault(value, []).append(tasks[0])
        elif kind in ("precedence", "equipment"):
            fields[tasks[-1]]["after" if kind == "precedence" else kind].append(value or tasks[0])
        else:
            for task in tasks:
                fields[task][kind] = value
    has_benches = all("bench" in each for each in fields.values())
    tasks_left = [Task(id=name, time=1).replacing(**each) for name, each in fields.items()] or [Task(id="any", time=1)]
    needs = sorted({need for task in line.tasks for need in task.needs})  # Here each skill at each level is a skill.
    workers = line.workers and [
        Worker(id=w.id, cannot=cannot.get(w.id, []), limits=w.limits).replacing(
            skills=list(map(str, filter(w.has, needs)))
        )
        for w in line.workers
    ]
    bare: dict[str, Any] = {
        "demand": None,
        "cycle_time": None,
        "replicate_above": None,
        "policy": Policy(method="exact"),
    }
    bare |= {"walking": {}, "tool_change": 0, "setups": None}
    benches = line.benches if has_benches and fields else []
    return Floor(
        line.replacing(tasks=tasks_left, workers=workers, benches=benches, **groups, **bare), floor.absent, floor.down
    )


def _fault(rule: _Rule) -> Fault:
    names = {"stations": "pin", "workers": "team", "uses": "capacity"}
    return Fault(
        rule=names.get(rule.kind, rule.kind),
        message=rule.words,
        tasks=list(rule.tasks),
        workers=[rule.value] if rule.kind == "cannot" else list(rule.workers),
        stations=rule.value if rule.kind == "stations" else [],
    )


def _limits(floor: Floor) -> Iterator[Fault]:
    have = [counted(len(floor.present), "worker") + " present"] if floor.present is not None else []
    have += [counted(len(floor.usable), "station") + " up"] if floor.usable is not None else []
    if have:
        message = f"the line has {listed(have)}"
        yield Fault(rule="floor", message=message, workers=sorted(floor.absent), stations=sorted(floor.down))
