"""The features that a line can have, and the table of those that do not combine.

Any two features that `CLASHES` does not name work together. Refusals, the manual's page on features
and the stateful test's draws all come from here.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple

from retakt.model.errors import Mistake
from retakt.model.line_fields import LineFields
from retakt.model.parts import Task, Worker
from retakt.model.policy import Policy
from retakt.model.published import PUBLISHED


class Use(NamedTuple):
    """Where a line uses a feature."""

    place: str
    """The path of the field, such as `tasks[3].side`."""
    owner: str = ""
    """The task or worker that has the field, such as "task 7"."""


Finder = Callable[[LineFields], Iterator[Use]]


class Feature(NamedTuple):
    words: str
    uses: Finder


class Clash(NamedTuple):
    """A feature that does not work with any of some others."""

    feature: str
    others: tuple[str, ...]
    reason: str
    effect: Literal["refused", "skipped"] = "refused"
    """Whether the line is refused, or runs without the feature."""
    only_on: tuple[str, ...] = ()
    """The layouts on which this is so. By default all."""


def _line(place: str, has_it: Callable[[LineFields], object]) -> Finder:
    def uses(line: LineFields) -> Iterator[Use]:
        if has_it(line):
            yield Use(place)

    return uses


def _field(name: str) -> Finder:
    """Find a field of the line that does not have its default."""
    default = LineFields.model_fields[name].default
    return _line(name, lambda line: getattr(line, name) != default)


def _policy(name: str, has_it: Callable[[Policy], object]) -> Finder:
    return _line(f"policy.{name}", lambda line: has_it(line.policy))


def _tasks(name: str, has_it: Callable[[Task], object]) -> Finder:
    def uses(line: LineFields) -> Iterator[Use]:
        for index, task in enumerate(line.tasks):
            if has_it(task):
                yield Use(f"tasks[{index}].{name}", f"task {task.id}")

    return uses


def _workers(name: str, has_it: Callable[[Worker], object]) -> Finder:
    def uses(line: LineFields) -> Iterator[Use]:
        for index, worker in enumerate(line.workers or ()):
            if has_it(worker):
                yield Use(f"workers[{index}].{name}", f"worker {worker.id}")

    return uses


def _layout(name: str) -> Feature:
    return Feature(f'the layout "{name}"', _line("layout", lambda line: line.layout == name))


def _times_by_model(line: LineFields) -> Iterator[Use]:
    if len(line.shares) > 1:
        yield from _tasks("time", lambda task: isinstance(task.time, dict))(line)


def _shared_tools(line: LineFields) -> Iterator[Use]:
    if line.is_scheduled:
        yield from _tasks("equipment", lambda task: task.equipment)(line)


def _fixed_tools(line: LineFields) -> Iterator[Use]:
    fixed = {tool for station in line.stations or () for tool in station.equipment}
    return _tasks("equipment", lambda task: fixed.intersection(task.equipment))(line)


def _movable_tools(line: LineFields) -> Iterator[Use]:
    return _tasks("equipment", lambda task: line.equipment.keys() & task.equipment)(line)


def _rare_skills(line: LineFields) -> Iterator[Use]:
    needs = {need for task in line.tasks for need in task.needs}
    rare = {need for worker in line.workers or () for need in needs - worker.has_among(needs)}
    return _tasks("skills", lambda task: rare.intersection(task.needs))(line)


def _has_a_station_capacity(line: LineFields) -> bool:
    return any(capacity.per == "station" for capacity in line.capacities.values())


def _has_an_average_mix(line: LineFields) -> bool:
    return line.policy.mix == "average" and len(line.shares) > 1


def _looks_ahead(line: LineFields) -> bool:
    return line.works_in_shifts and line.policy.look_ahead > 0


def _has_other_turns(line: LineFields) -> bool:
    return bool(line.calendar and line.calendar.rotation_days != 7)


def _asks_to_keep_looking(policy: Policy) -> bool:
    return policy.keep_looking not in (0, Policy.model_fields["keep_looking"].default)


LAYOUTS = ("straight", "u", "sided", "multi_manned")
_ONE_WORKER_A_STATION = ("straight", "u")
_SCHEDULED = ("sided", "multi_manned")

#: The rules of a line. A published method takes only those that its scope names.
RULES = {
    "models": Feature("times that differ by model", _times_by_model),
    "replicas": Feature("parallel replicas", _field("replicate_above")),
    "together": Feature('groups that stay "together"', _field("together")),
    "apart": Feature('groups that stay "apart"', _field("apart")),
    "preferences": Feature('"prefer_together"', _field("prefer_together")),
    "simultaneous": Feature("simultaneous tasks", _field("simultaneous")),
    "benches": Feature("benches", _field("benches")),
    "covering": Feature("workers who cover several stations", _field("max_stations_per_worker")),
    "pins": Feature("tasks held to stations", _tasks("stations", lambda task: task.stations)),
    "legs": Feature("tasks held to a leg", _tasks("leg", lambda task: task.leg)),
    "cooperation": Feature("tasks for several people", _tasks("workers", lambda task: task.workers > 1)),
    "positions": Feature("mounting positions", _tasks("position", lambda task: task.position)),
    "machines": Feature("attended time", _tasks("attended_time", lambda task: task.attended_time is not None)),
    "tools": Feature("shared tools", _shared_tools),
    "fixed tools": Feature("fixed equipment", _fixed_tools),
    "movable tools": Feature("limited equipment", _movable_tools),
    "skills": Feature("skills that not everyone has", _rare_skills),
    "certificates": Feature("certificates that end", _workers("certified_until", lambda each: each.certified_until)),
    "restrictions": Feature("tasks that a worker cannot do", _workers("cannot", lambda worker: worker.cannot)),
    "paces": Feature("workers' own times", _workers("time_factor", lambda worker: worker.has_own_pace)),
    "changeovers": Feature("walking, tool changes or setups", _line("walking", lambda line: line.has_changeovers)),
    "capacities": Feature("capacities", _tasks("uses", lambda task: task.uses)),
    "average": Feature('the mix "average"', _line("policy.mix", _has_an_average_mix)),
    "confidence": Feature("a confidence", _policy("confidence", lambda policy: policy.confidence)),
    "cap": Feature('"max_moves"', _policy("max_moves", lambda policy: policy.max_moves is not None)),
}

#: What a line may lack. Some features need it.
_LACKS = {
    "no takt": Feature("a line with no takt", _line("demand", lambda line: not line.takt)),
    "no demand": Feature('a line with no "demand"', _line("demand", lambda line: not line.demand)),
    "no stations": Feature('a line that lists no "stations"', _line("stations", lambda line: not line.stations)),
    "no roster": Feature('a line that lists no "workers"', _line("workers", lambda line: line.workers is None)),
    "no shifts": Feature('a line with no shifts that "end"', _line("calendar", lambda line: not line.works_in_shifts)),
    "no plant": Feature('a line with no "plant"', _line("plant", lambda line: not line.plant)),
    "no sequence": Feature('a mix other than "sequenced"', _policy("mix", lambda policy: policy.mix != "sequenced")),
}

FEATURES = {
    **{name: _layout(name) for name in LAYOUTS},
    **RULES,
    **_LACKS,
    "sides": Feature("named sides", _field("sides")),
    "held sides": Feature("tasks held to a side", _tasks("side", lambda task: task.side)),
    "team size": Feature('"max_workers_per_station"', _field("max_workers_per_station")),
    "window": Feature("a window", _field("window")),
    "station capacity": Feature("a capacity per station", _line("capacities", _has_a_station_capacity)),
    "sequenced": Feature('the mix "sequenced"', _policy("mix", lambda policy: policy.mix == "sequenced")),
    "fixed order": Feature(
        "an order of units that the MES fixes",
        _line("demand.sequence", lambda line: line.demand and line.demand.sequence),
    ),
    "overload": Feature('"max_overload"', _policy("max_overload", lambda policy: policy.max_overload)),
    "expected cost": Feature(
        'the objective "expected_cost"',
        _policy("objective", lambda policy: policy.objective == "expected_cost"),
    ),
    "exact": Feature('the method "exact"', _policy("method", lambda policy: policy.method == "exact")),
    "published": Feature("a published method", _policy("method", lambda policy: policy.method in PUBLISHED)),
    "iterations": Feature('"iterations"', _policy("iterations", lambda policy: policy.iterations)),
    "keep looking": Feature('"keep_looking"', _policy("keep_looking", _asks_to_keep_looking)),
    "approval": Feature('"approve_above"', _policy("approve_above", lambda policy: policy.approve_above is not None)),
    "deadline": Feature('"approve_within"', _policy("approve_within", lambda each: each.approve_within is not None)),
    "remedies": Feature("remedies in events", _policy("remedies", lambda policy: policy.remedies)),
    "move costs": Feature('a task\'s "move_cost"', _tasks("move_cost", lambda task: task.move_cost != 1)),
    "levels": Feature("levels of skill", _tasks("levels", lambda task: task.levels)),
    "crews": Feature("crews", _workers("crew", lambda worker: worker.crew)),
    "turns": Feature('"rotation_days"', _line("calendar.rotation_days", _has_other_turns)),
    "withdrawals": Feature('"withdrawals"', _policy("withdrawals", lambda policy: policy.withdrawals)),
    "catch up": Feature('"catch_up"', _policy("catch_up", lambda policy: policy.catch_up)),
    "look ahead": Feature("looking ahead to later shifts", _line("policy.look_ahead", _looks_ahead)),
    "plant": Feature("loans within a plant", _field("plant")),
    "floaters": Feature("floaters", _workers("floater", lambda worker: worker.floater)),
    "waiting": Feature('"wait_for_loans"', _policy("wait_for_loans", lambda policy: policy.wait_for_loans)),
    "automatic loans": Feature("automatic loans", _policy("loans", lambda policy: policy.loans == "automatic")),
}

_ONE_WORKER = "a straight or U station has one worker on each unit"
_ONLY_THE_SEARCH = 'it needs the method "search" and the objective "workers"'
_SEQUENCES = ("sequenced", "fixed order")
_AGAINST_SEQUENCES = {
    "u": "on a U-line a worker has two units at once, so there is no window to drift in",
    "covering": "a worker who covers several stations has several units at once",
    "no demand": 'a sequence orders the units of a "demand", and the line has none',
}

CLASHES = [
    Clash("sides", ("straight", "u", "multi_manned"), "only a sided line has sides"),
    Clash("held sides", ("straight", "u", "multi_manned"), "only a sided line has sides"),
    Clash("team size", ("straight", "u", "sided"), "only a multi-manned line varies its workers at a station"),
    Clash("legs", ("straight", *_SCHEDULED), "only a U-line has legs"),
    Clash("simultaneous", _ONE_WORKER_A_STATION, _ONE_WORKER),
    Clash("cooperation", _ONE_WORKER_A_STATION, _ONE_WORKER),
    Clash("replicas", _SCHEDULED, "people who share a unit cannot also take units in turn"),
    Clash("benches", _SCHEDULED, "a bench has one worker at a time"),
    Clash("machines", _SCHEDULED, "in a schedule a task holds its workers for its whole time"),
    Clash("window", ("u",), "a worker on a U has two units at once"),
    Clash("covering", ("u", *_SCHEDULED), "a worker covers neighbours only where one person has each station"),
    Clash("covering", ("no stations",), "only listed stations have neighbours"),
    Clash("covering", ("replicas",), "a worker who covers several stations has no replica"),
    Clash("covering", ("benches",), "benches already let a worker cover several places"),
    Clash("covering", ("station capacity",), "the search takes a worker's stations as one"),
    Clash("covering", ("exact", "expected cost"), _ONLY_THE_SEARCH),
    *(Clash(name, (other,), reason) for name in _SEQUENCES for other, reason in _AGAINST_SEQUENCES.items()),
    Clash("sequenced", ("exact", "published", "expected cost", "confidence"), f"{_ONLY_THE_SEARCH}, and no confidence"),
    Clash("expected cost", ("u", *_SCHEDULED, "no takt"), "it can be minimised only on a straight line with a takt"),
    Clash("expected cost", ("changeovers",), "it cannot be minimised on a line with walking or other changeovers"),
    Clash("exact", ("expected cost",), "the exact model does not cover the expected cost"),
    Clash("exact", ("confidence",), "the exact model does not cover it in a schedule", only_on=_SCHEDULED),
    Clash("plant", ("no roster",), 'a line can lend and borrow only if it lists its "workers"'),
    Clash("floaters", ("no plant",), "a floater belongs to a plant"),
    Clash("look ahead", ("exact", "published", "expected cost"), _ONLY_THE_SEARCH, "skipped"),
    Clash("look ahead", ("sequenced",), "each shift is balanced for its own sequence", "skipped"),
    Clash("look ahead", ("no takt",), "no shift needs fewer people than another", "skipped"),
    Clash("keep looking", ("iterations", "published"), "the same events must give the same plans", "skipped"),
    Clash("move costs", ("published",), "those methods balance from nothing", "skipped"),
    Clash("overload", ("no sequence",), "only a sequence has overload", "skipped"),
    Clash("crews", ("no shifts",), "everyone on the roster works", "skipped"),
    Clash("turns", ("no shifts",), "no crews take turns", "skipped"),
    Clash("withdrawals", ("no shifts",), "no plan is announced", "skipped"),
    Clash("catch up", ("no shifts", "no takt"), "there are no units to reach by a shift's end", "skipped"),
    Clash("waiting", ("no plant",), "there is no line to borrow from", "skipped"),
    Clash("automatic loans", ("no plant",), "there is no line to borrow from", "skipped"),
]
#: Those that a new demand alone can bring about.
CLASHES_OF_A_DEMAND = [
    each for each in CLASHES if {"fixed order", "no demand", "no takt"} & {each.feature, *each.others}
]


def has(line: LineFields, feature: str) -> bool:
    return any(FEATURES[feature].uses(line))


def reasons_against(line: LineFields, feature: str) -> list[str]:
    """Return why the feature would not work on this line, whether or not the line uses it."""
    return [clash.reason for clash in CLASHES if clash.feature == feature and _obstacle(line, clash)]


def refusals(line: LineFields, among: Iterable[Clash] = CLASHES) -> Iterator[Mistake]:
    """Yield a mistake for each use of a feature that the line's other features rule out."""
    for clash, other in _clashes(line, among, "refused"):
        verb = "does not apply to" if other in LAYOUTS else "cannot be combined with"
        cause = f"{verb} {FEATURES[other].words}: {clash.reason}"
        for use in FEATURES[clash.feature].uses(line):
            yield Mistake(use.place, cause)


def skipped(line: LineFields) -> list[str]:
    """Return a sentence for each feature that the line has, and runs without."""
    sentences = {}
    for clash, other in _clashes(line, CLASHES, "skipped"):
        words = FEATURES[clash.feature].words
        sentences[clash.feature] = f"With {FEATURES[other].words}, Retakt skips {words}: {clash.reason}."
    return list(sentences.values())


def _clashes(line: LineFields, among: Iterable[Clash], effect: str) -> Iterator[tuple[Clash, str]]:
    """Yield each clash that the line has, with the other feature in it."""
    for clash in among:
        if clash.effect == effect and has(line, clash.feature):
            other = _obstacle(line, clash)
            if other:
                yield clash, other


def _obstacle(line: LineFields, clash: Clash) -> str | None:
    if clash.only_on and line.layout not in clash.only_on:
        return None
    return next((other for other in clash.others if has(line, other)), None)
