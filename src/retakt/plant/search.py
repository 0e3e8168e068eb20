"""Asking the lines what they would do with other crews, the most promising first."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, islice, product, takewhile, zip_longest

from retakt.model.assignment import Assignment
from retakt.plant.choice import Choice, choose, loss_of, without_loans
from retakt.plant.options import MOST_GUESTS, Crew, LineOptions
from retakt.plant.site import Site
from retakt.rules.floor import TOLERANCE
from retakt.solver.budget import Clock

#: Seconds for one line's search, and for one choice.
_SHORTEST, _LONGEST, _FOR_A_CHOICE = 0.06, 0.5, 0.6
#: The time is shared as if each line had this many searches.
_SEARCHES_A_LINE = 8
#: Between two choices, each line has at most this many searches.
_AT_A_TIME = 2
#: So many people join the pool for each seat at a time. When this few are left, they all do.
_FOR_A_SEAT, _A_SMALL_PLANT = 3, 40
#: The widest step changes up to this many people in each direction.
_WIDEST = 3

Step = Callable[[str, Crew], Iterable[Crew]]


class PlantSearch:
    def __init__(self, site: Site, seconds: float, threads: int, clock: Clock) -> None:
        self._clock, self._deadline, self._threads = clock, clock() + seconds - min(_FOR_A_CHOICE, seconds / 2), threads
        self.lines = {name: LineOptions(member, site) for name, member in site.members.items()}
        self._floaters = {name for name, (worker, _) in site.lendable.items() if worker.floater}
        self._each = min(_LONGEST, max(_SHORTEST, seconds * threads / (_SEARCHES_A_LINE * len(self.lines) or 1)))
        unplanned = [(line, line.own) for line in self.lines.values() if not line.plan]
        self._run([(line, crew) for line, crew in unplanned if line.claim(crew, line.member.units + 1)])
        self.before = self.best = without_loans(self.lines)
        self._wanted: set[str] = set()
        self._pool = Crew()
        """Those who may be lent. With everyone, the choice would take too long."""

    def run(self) -> Choice:
        """Go on to a wider step only when the narrower ones have nothing more to try."""
        steps: list[Step] = [self._likely, self._one_more_or_fewer]
        steps += [self._changing(size) for size in range(2, 2 * _WIDEST + 1)]
        self._choose()
        while loss_of(self.before, self.lines) and self._left > self._each:
            worth_taking = steps if loss_of(self.best, self.lines) else steps[:1]
            if not (searches := next(filter(None, map(self._searches, worth_taking)), None)):
                break
            self._run(searches)
            self._choose()
        return self.best

    @property
    def _left(self) -> float:
        return self._deadline - self._clock()

    def _choose(self) -> None:
        """The pool has those who are free, and for each seat that helps, a few others who could take it."""
        self._pool |= (free := Crew(self._free()))
        seats = {
            seat
            for name, line in self.lines.items()
            for option in line.options
            if option.units_short < self.best.options[name].units_short - TOLERANCE
            for seat in option.seats
        }
        ease = {w: len(line.stand_ins(w) & free) for line in self.lines.values() for w in line.lendable - self._pool}
        for seat in sorted(seats, key=sorted):
            self._wanted.update(sorted(seat & ease.keys(), key=lambda name: (-ease[name], name))[:_FOR_A_SEAT])
        self._pool |= self._wanted | (Crew(ease) if len(ease) <= _A_SMALL_PLANT else Crew())
        for line in self.lines.values():
            line.offer_stand_ins(self._pool)
        self.best = choose(self.lines, self._pool, self.best, _FOR_A_CHOICE, self._threads)

    def _searches(self, step: Step) -> list[tuple[LineOptions, Crew]]:
        """The lines take turns, and the shortest goes first."""

        def of(name: str) -> list[tuple[LineOptions, Crew]]:
            line, crews = self.lines[name], step(name, self.best.crew(name, self.lines[name]))
            in_time = takewhile(lambda _: self._left > 0, crews)
            claimed = (crew for crew in in_time if line.claim(crew, self._worth(name)))
            return [(line, crew) for crew in islice(claimed, max(_AT_A_TIME, 24 // len(self.lines)))]

        order = sorted(self.lines, key=lambda name: -self.best.options[name].units_short)
        return [each for turn in zip_longest(*map(of, order)) for each in turn if each]

    def _worth(self, name: str) -> float:
        """A line may end up worse off only for one that outranks it, and by no more than the plant now loses."""
        priority = self.lines[name].member.floor.line.priority
        is_outranked = any(line.member.floor.line.priority > priority for line in self.lines.values())
        as_before = self.before.options[name].units_short + 2 * TOLERANCE
        most = loss_of(self.best, self.lines) / priority + 2 * TOLERANCE
        return most if is_outranked else min(most, as_before)

    def _run(self, searches: list[tuple[LineOptions, Crew]]) -> None:
        def search(line: LineOptions, crew: Crew) -> tuple[Assignment | None, bool]:
            return line.search(crew, self._each, self._clock) if self._left > self._each else (None, False)

        with ThreadPoolExecutor(self._threads) as pool:
            results = list(pool.map(lambda each: search(*each), searches))
        for (line, crew), result in zip(searches, results, strict=True):
            line.record(crew, *result)

    def _likely(self, name: str, crew: Crew) -> Iterator[Crew]:
        """A short line tries those who are free, and then the best that the plant has. Another frees someone."""
        line = self.lines[name]
        if crew - line.own and line.own - crew:  # It both lends and borrows, and may manage with fewer of each.
            yield line.own & crew
        if self.best.options[name].units_short:
            for pool in (self._free(), line.guests.keys()):
                yield from islice(self._reinforced(line, crew, pool), _WIDEST)
            yield from (crew | {each} for each in self._kinds(line, crew, self._free())[:_WIDEST])
        else:
            seated = sorted(crew & self._wanted & line.lendable, key=lambda worker: line.use_of(worker, crew))
            yield from (crew - {worker} for worker in seated[:_WIDEST] if not line.bound(crew - {worker}))

    def _one_more_or_fewer(self, name: str, crew: Crew) -> Iterator[Crew]:
        line = self.lines[name]
        if self.best.options[name].units_short:
            yield from (crew | {each} for each in self._kinds(line, crew, line.guests.keys()))
        wanted = sorted(crew & line.lendable & self._wanted, key=lambda worker: line.use_of(worker, crew))
        yield from (crew - {worker} for worker in wanted)

    def _changing(self, size: int) -> Step:
        """Every crew that differs from the line's own by up to that many people."""

        def step(name: str, _: Crew) -> Iterator[Crew]:
            line = self.lines[name]
            guests = self._kinds(line, line.own, line.guests.keys(), each=min(size, _WIDEST))
            for more, fewer in product(range(_WIDEST + 1), repeat=2):
                for going in combinations(sorted(line.lendable), fewer) if 0 < more + fewer <= size else ():
                    yield from (line.own.difference(going).union(coming) for coming in combinations(guests, more))

        return step

    def _free(self) -> set[str]:
        """Those who could go at no loss, and have not been given a seat."""
        free = set(self._floaters)
        for name, line in self.lines.items():
            now = self.best.options[name]
            fine = (each for each in line.options if each.units_short <= now.units_short and not each.seats)
            free.update(*(line.lendable - each.keeps for each in fine))
        return free - self.best.loans.keys()

    def _reinforced(self, line: LineOptions, crew: Crew, pool: Iterable[str]) -> Iterator[Crew]:
        """With the most useful guest, then with the next as well, and so on."""
        for _ in range(MOST_GUESTS):
            if not (best := self._kinds(line, crew, pool)):
                return
            yield (crew := crew | {best[0]})

    def _kinds(self, line: LineOptions, crew: Crew, pool: Iterable[str], each: int = 1) -> list[str]:
        """So many guests of each kind, the most useful first."""
        by_kind = defaultdict(list)
        for name in sorted((line.guests.keys() & pool) - crew):
            by_kind[line.kind(name)].append(name)
        return sorted(
            (name for names in by_kind.values() for name in names[:each]), key=lambda n: -line.use_of(n, crew)
        )
