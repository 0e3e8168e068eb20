"""Changes that might help a line, each in a supervisor's words and as events."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from retakt.model.assignment import Assignment
from retakt.model.certificates import renewed
from retakt.model.line_fields import SECONDS_PER
from retakt.model.parts import Need, Worker
from retakt.model.remedies import Remedy, RemedyEvent
from retakt.rules.concessions import Concession, ConcessionKind
from retakt.rules.floor import Floor
from retakt.text import amount, counted, duration, few_named, listed, named, quoted, skills_in_words

#: On the scale of `concessions.EFFORT`. Nobody can count on a repair, or on someone who is off coming in.
_MORE_MOVES, _PARALLEL_STATIONS, _OVERTIME, _REPAIR, _CALL_BACK = 1, 5, 12, 500, 1_000


class Candidate(NamedTuple):
    phrases: tuple[str, ...]
    events: tuple[RemedyEvent, ...]
    effort: int
    plan: Assignment | None = None
    """One that is likely to be valid after the events."""

    def plus(self, other: "Candidate") -> "Candidate":
        phrases, events = (*self.phrases, *other.phrases), (*self.events, *other.events)
        return Candidate(phrases, events, self.effort + other.effort, other.plan or self.plan)

    @property
    def remedy(self) -> Remedy:
        return Remedy(words=". ".join(self.phrases) + ".", events=list(self.events))


def conceding(floor: Floor, needed: Sequence[Concession], plan: Assignment) -> Candidate:
    phrases = _training_in_words(floor, needed) + _tools_in_words(needed) + _pins_in_words(floor, needed)
    phrases += [*_lifted_in_words(floor, needed), *_limits_in_words(floor, needed), *_more_in_words(needed)]
    changes = {"line.changed": _line(floor, needed), "product.revised": _tasks(floor, needed)}
    changes["roster.changed"] = _roster(floor, needed)
    events = tuple(_event(type_, data) for type_, data in changes.items() if data)
    return Candidate(tuple(phrases), events, sum(each.effort for each in needed), plan)


def parallel_stations(tasks: Iterable[str], threshold: float | str) -> Candidate:
    event = _event("line.changed", {"replicate_above": threshold})
    return Candidate((f"Run parallel stations for {few_named('task', tasks)}",), (event,), _PARALLEL_STATIONS)


def covering(most: int) -> Candidate:
    event = _event("line.changed", {"max_stations_per_worker": most})
    return Candidate((f"Let a worker cover up to {most} neighbouring stations",), (event,), _PARALLEL_STATIONS)


def overtime(floor: Floor, cycle_time: float, plan: Assignment) -> Candidate:
    """In whole minutes, for a line with a demand."""
    demand, seconds = floor.line.demand, SECONDS_PER[floor.line.time_unit]
    assert demand
    more = 60 * math.ceil((cycle_time * demand.units_left - demand.time_left) * seconds / 60)
    longer = demand.replacing(horizon=demand.horizon + more / seconds)
    event = _event("demand.changed", longer.model_dump())
    return Candidate((f"Work {duration(more)} of overtime",), (event,), _OVERTIME, plan)


def more_moves(floor: Floor) -> Candidate:
    phrase = f"Allow more than {counted(floor.line.policy.max_moves or 0, 'move')} this once"
    return Candidate((phrase,), (_event("rebalance.requested", {"max_moves": None}),), _MORE_MOVES)


def undoing(floor: Floor, absent: Sequence[str], down: Sequence[str]) -> Candidate:
    phrases = [f"Bring {named('station', down)} back into use"] * bool(down)
    phrases += [f"Call back {listed(_name(floor, worker) for worker in absent)}"] * bool(absent)
    events = [_event("station.restored", {"station": station}) for station in down]
    events += [_event("worker.returned", {"worker": worker}) for worker in absent]
    return Candidate(tuple(phrases), tuple(events), _REPAIR * len(down) + _CALL_BACK * len(absent))


def _event(type_: str, data: dict[str, Any]) -> RemedyEvent:
    return RemedyEvent(type=f"retakt.{type_}", data=data)


def _name(floor: Floor, worker: str) -> str:
    return floor.worker(worker).name or worker


def _training_in_words(floor: Floor, needed: Sequence[Concession]) -> list[str]:
    renewals, covers = [], []
    for each in (each for each in needed if each.kind == "training"):
        name, worker = _name(floor, each.subject), floor.roster[each.subject]
        ended = [skill for skill in each.details if skill in worker.lapsed and worker.level_in(skill)]
        to_learn = renewed(worker, worker.lapsed).lacks(each.needs)
        if ended:
            renewals.append(f"Renew the certificate of {name} for {listed(quoted(ended))}, and enter its new end")
        if to_learn:
            at_levels = listed(f'"{skill}" (level {level:g})' if level else f'"{skill}"' for skill, level in to_learn)
            covers.append(f"{name} covers the {at_levels} tasks")
    return renewals + [f"{listed(covers)}, trained or under supervision"] * bool(covers)


def _tools_in_words(needed: Sequence[Concession]) -> list[str]:
    tools = [(tool, len(stations)) for kind, tool, stations, *_ in needed if kind == "tool"]
    copies = [f'{"one more copy" if more == 1 else f"{more} more copies"} of the tool "{tool}"' for tool, more in tools]
    return [f"Get {listed(copies)}"] * bool(copies)


def _lifted_in_words(floor: Floor, needed: Sequence[Concession]) -> Iterator[str]:
    for kind, subject, tasks, *_ in needed:
        if kind == "restriction":
            yield f"Lift the restriction that keeps {_name(floor, subject)} from {few_named('task', tasks)}"
        elif kind in ("together", "apart"):
            freedom = "share a station" if kind == "apart" else "be at different stations"
            yield f"Let {few_named('task', tasks)} {freedom}"


def _limits_in_words(floor: Floor, needed: Sequence[Concession]) -> Iterator[str]:
    for name, limit in _line_limits(floor, needed).items():
        capacity = floor.line.capacities[name]
        yield f'Raise the limit of "{name}" for every {capacity.per} from {amount(capacity.limit)} to {amount(limit)}'
    for kind, holder, details, limit, _ in (each for each in needed if _has_own_limits(floor, each)):
        name, is_station = details[0], kind == "room"
        whose = f"at {holder}" if is_station else f"for {_name(floor, holder)}"
        old = floor.limit_at(holder, name) if is_station else floor.limit_of(holder, name)
        yield f'Raise the limit of "{name}" {whose} from {amount(old)} to {amount(limit)}'


def _has_own_limits(floor: Floor, concession: Concession) -> bool:
    """Whether it raises the limit of a station or worker that the line lists."""
    listed_in = {"room": floor.line.stations, "limit": floor.line.workers}
    return listed_in.get(concession.kind) is not None


def _line_limits(floor: Floor, needed: Sequence[Concession]) -> dict[str, float]:
    """Where the line lists no stations or no workers, only its own limit can be raised."""
    raised = [each for each in needed if each.kind in ("room", "limit") and not _has_own_limits(floor, each)]
    return {each.details[0]: each.amount for each in sorted(raised, key=lambda each: each.amount)}


def _limits_of(holder: str, kind: ConcessionKind, needed: Sequence[Concession]) -> dict[str, float]:
    return {each.details[0]: each.amount for each in needed if (each.kind, each.subject) == (kind, holder)}


def _pins_in_words(floor: Floor, needed: Sequence[Concession]) -> list[str]:
    pins = [each for each in needed if each.kind == "pin"]
    if len(pins) == 1:
        held = listed(floor.tasks[pins[0].subject].stations or (), "or")
        return [f"Allow task {pins[0].subject} at {pins[0].details[0]}, and not only at {held}"]
    stations = dict.fromkeys(pin.details for pin in pins)
    return [f"Allow {few_named('task', (p.subject for p in pins if p.details == at))} at {at[0]}" for at in stations]


def _more_in_words(needed: Sequence[Concession]) -> list[str]:
    skills = [each.needs for each in needed if each.kind == "hire"]
    stations = sum(each.kind == "station" for each in needed)
    phrases = []
    for own, count in sorted(Counter(skills).items(), key=lambda each: not each[0]):
        people = "one more person" if count == 1 else f"{count} more people"
        phrases.append(f"Add {people}, with the {skills_in_words(own)}" if own else f"Add {people}")
    return phrases + [f"Set up {counted(stations, 'more station')} at the end of the line"] * bool(stations)


def _line(floor: Floor, needed: Sequence[Concession]) -> dict[str, Any]:
    line = floor.line
    data: dict[str, Any] = {
        "equipment": {c.subject: line.equipment.get(c.subject, 0) + len(c.details) for c in needed if c.kind == "tool"}
    }
    added = [{"id": each.subject} for each in needed if each.kind == "station"]
    stations = [
        each.replacing(limits=each.limits | _limits_of(each.id, "room", needed)) for each in line.stations or ()
    ]
    if added or stations != (line.stations or []):
        data["stations"] = [*(station.model_dump(exclude_defaults=True) for station in stations), *added]
    raised = _line_limits(floor, needed)
    data["capacities"] = {name: {"per": line.capacities[name].per, "limit": limit} for name, limit in raised.items()}
    data = {field: value for field, value in data.items() if value}
    for kind in ("together", "apart"):
        if dropped := {each.details for each in needed if each.kind == kind}:
            data[kind] = [group for group in getattr(line, kind) if tuple(group) not in dropped]
    return data


def _tasks(floor: Floor, needed: Sequence[Concession]) -> dict[str, Any]:
    pins = [(floor.tasks[each.subject], each.details) for each in needed if each.kind == "pin"]
    update = [{"id": task.id, "stations": [*(task.stations or ()), *more]} for task, more in pins]
    return {"update": update} if update else {}


def _roster(floor: Floor, needed: Sequence[Concession]) -> dict[str, Any]:
    update: dict[str, dict[str, Any]] = {}
    for kind, name, details, _, needs in needed:
        if kind == "training":
            update.setdefault(name, {"id": name}).update(_trained(floor.roster[name], needs))
        elif kind == "restriction":
            update.setdefault(name, {"id": name})["cannot"] = [t for t in floor.roster[name].cannot if t not in details]
        elif kind == "limit" and name in floor.roster:
            update.setdefault(name, {"id": name})["limits"] = floor.roster[name].limits | _limits_of(name, kind, needed)
    add = [_trained(Worker(id=each.subject), each.needs) for each in needed if each.kind == "hire"]
    return {field: items for field, items in (("add", add), ("update", list(update.values()))) if items}


def _trained(worker: Worker, needs: Sequence[Need]) -> dict[str, Any]:
    """Return the fields of a record that meets these needs. A certificate that has ended loses its date."""
    to_learn = renewed(worker, worker.lapsed).lacks(needs)
    skills = dict.fromkeys([*worker.skills, *(need.skill for need in to_learn)])
    levels = {skill: level for skill, level in worker.levels.items() if Need(skill) not in to_learn}
    levels |= {skill: level for skill, level in to_learn if level}
    fields: dict[str, Any] = {"id": worker.id, "skills": list(skills)}
    if levels != worker.levels:
        fields["levels"] = levels
    ended = worker.lapsed.intersection(need.skill for need in needs)
    if ended:
        dates = worker.certified_until.items()
        fields["certified_until"] = {skill: until.isoformat() for skill, until in dates if skill not in ended}
    return fields
