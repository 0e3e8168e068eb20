"""Choosing an option for each line, and a line for each person, with CP-SAT."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from ortools.sat.python import cp_model

from retakt.plant.options import Crew, CrewOption, LineOptions
from retakt.rules.floor import TOLERANCE

#: Units are counted in these parts.
_PARTS = 1000
#: A person who changes line is as much of a disturbance as this many moves within a line.
_A_LOAN = 3


class Choice(NamedTuple):
    options: dict[str, CrewOption]
    """By line."""
    loans: dict[str, str]
    """By worker, the borrower."""

    def crew(self, name: str, line: LineOptions) -> Crew:
        return line.own.difference(self.loans).union(worker for worker, to in self.loans.items() if to == name)


def without_loans(lines: Mapping[str, LineOptions]) -> Choice:
    """A line that has no plan has the option of standing still, in which it needs nobody."""
    chosen = {}
    for name, line in lines.items():
        suiting = (each for each in line.options if each.suits(line.own))
        chosen[name] = min(suiting, key=_merit, default=_standing_still(line))
    return Choice(chosen, {})


def loss_of(choice: Choice, lines: Mapping[str, LineOptions]) -> float:
    return sum(lines[name].member.floor.line.priority * each.units_short for name, each in choice.options.items())


def choose(lines: Mapping[str, LineOptions], pool: Crew, best: Choice, seconds: float, threads: int) -> Choice:
    """The fewest units lost, by priority, and then the least disturbance. Only those in `pool` are lent.

    If the time runs out, `best` may stay.
    """
    model = _Model(lines, pool)
    found = model.least(model.loss, best, seconds / 2, threads)
    if found and loss_of(found, lines) < loss_of(best, lines):
        best = found
    model.limit_loss(best)
    found = model.least(model.disturbance, best, seconds / 2, threads)
    return found if found and _disturbance(found) <= _disturbance(best) else best


class _Model:
    def __init__(self, lines: Mapping[str, LineOptions], pool: Crew) -> None:
        self._lines, self._model, self._before = lines, cp_model.CpModel(), without_loans(lines).options
        self._priority = {name: line.member.floor.line.priority for name, line in lines.items()}
        self._taken: dict[str, dict[CrewOption, cp_model.IntVar]] = {}
        self._goes: dict[str, dict[str, cp_model.IntVar]] = defaultdict(dict)
        for name, line in lines.items():
            self._add_options(name, line, pool)
        for name, line in lines.items():
            self._add_own_people(name, line)
        for ways in self._goes.values():
            self._model.add_at_most_one(ways.values())
        every = [(name, each, var) for name in lines for each, var in self._taken[name].items()]
        self.loss = sum(self._parts(name, each) * var for name, each, var in every)
        moves = sum(each.disturbance * var for _, each, var in every)
        self.disturbance = moves + _A_LOAN * sum(var for ways in self._goes.values() for var in ways.values())

    def limit_loss(self, choice: Choice) -> None:
        self._model.add(self.loss <= sum(self._parts(name, each) for name, each in choice.options.items()))

    def least(self, aim: cp_model.LinearExprT, start: Choice, seconds: float, threads: int) -> Choice | None:
        self._start_from(start)
        self._model.minimize(aim)
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
        solver.parameters.linearization_level, solver.parameters.cp_model_presolve = 2, False
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        solver.parameters.catch_sigint_signal = False
        if solver.solve(self._model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        options = {name: each for name, taken in self._taken.items() for each in taken if solver.value(taken[each])}
        loans = {worker: to for worker, ways in self._goes.items() for to in ways if solver.value(ways[to])}
        for worker, to in list(loans.items()):
            if options[to].suits(Choice(options, loans).crew(to, self._lines[to]) - {worker}):
                del loans[worker]
        return Choice(options, loans)

    def _add_options(self, name: str, line: LineOptions, pool: Crew) -> None:
        """The line takes one option, and gets people for its open seats."""
        model, is_outranked = self._model, self._priority[name] < max(self._priority.values())
        options = _worth_having(line, pool, self._before[name], is_outranked)
        self._taken[name] = {each: model.new_bool_var("") for each in options}
        model.add_exactly_one(self._taken[name].values())
        for worker in sorted(Crew().union(*(seat for each in options for seat in each.seats))):
            self._goes[worker][name] = model.new_bool_var("")
        needs = defaultdict(list)
        for option, is_taken in self._taken[name].items():
            for group, size in dict(option.conditions()).items():
                needs[group].append(size * is_taken)
        for group, sizes in needs.items():
            model.add(sum(self._goes[worker][name] for worker in sorted(group)) >= sum(sizes))
        arriving = [ways[name] for ways in self._goes.values() if name in ways]
        model.add(sum(arriving) == sum(len(each.seats) * var for each, var in self._taken[name].items()))

    def _add_own_people(self, name: str, line: LineOptions) -> None:
        """Whom its option keeps cannot go. If it does worse than before, all who go serve a higher priority."""
        taken, before = self._taken[name], self._before[name].units_short
        worse = [var for each, var in taken.items() if each.units_short > before + TOLERANCE]
        for worker in sorted(line.own & self._goes.keys()):
            ways = self._goes[worker]
            self._model.add_at_most_one([*ways.values(), *(taken[each] for each in taken if worker in each.keeps)])
            self._model.add_at_most_one(
                [*worse, *(ways[to] for to in ways if self._priority[to] <= self._priority[name])]
            )

    def _start_from(self, choice: Choice) -> None:
        self._model.clear_hints()  # type: ignore[no-untyped-call]
        for worker, ways in self._goes.items():
            for to, goes in ways.items():
                self._model.add_hint(goes, choice.loans.get(worker) == to)
        for name, taken in self._taken.items():
            crew = choice.crew(name, self._lines[name])
            guests = len(crew - self._lines[name].own)
            own = next((each for each in taken if len(each.seats) == guests and each.suits(crew)), None)
            for option, is_taken in taken.items():
                self._model.add_hint(is_taken, option == own)

    def _parts(self, name: str, option: CrewOption) -> int:
        return round(_PARTS * self._priority[name] * option.units_short)


def _disturbance(choice: Choice) -> int:
    return _A_LOAN * len(choice.loans) + sum(each.disturbance for each in choice.options.values())


def _worth_having(line: LineOptions, pool: Crew, before: CrewOption, may_do_worse: bool) -> list[CrewOption]:
    """Without those that another beats in every way."""
    kept: list[CrewOption] = []
    within = {each.within(pool, line.own) for each in (before, *line.options)}
    for option in sorted((each for each in within if each.suits(pool | line.own)), key=_merit):
        if (may_do_worse or option.units_short <= before.units_short + TOLERANCE) and not any(
            _beats(e, option) for e in kept
        ):
            kept.append(option)
    has_no_cap = line.member.floor.line.policy.max_moves is None
    if may_do_worse and has_no_cap and before.keeps and line.member.units:
        kept.append(_standing_still(line))
    return kept


def _standing_still(line: LineOptions) -> CrewOption:
    return CrewOption(line.member.units, 0, 0, Crew(), ())


def _merit(option: CrewOption) -> tuple[float, int, int, list[str]]:
    return option.units_short, option.disturbance, len(option.seats), sorted(option.keeps)


def _beats(one: CrewOption, other: CrewOption) -> bool:
    """For options in the order of their merit."""
    asks_no_more = one.keeps <= other.keeps and len(one.seats) <= len(other.seats)
    is_as_open = all(mine >= theirs for mine, theirs in zip(one.seats, other.seats, strict=False))
    return asks_no_more and is_as_open and _merit(one)[1] <= _merit(other)[1]
