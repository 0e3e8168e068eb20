"""The beam's passes, run on lineups."""

from collections.abc import Callable, Generator

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.solver.arrays import NOWHERE
from retakt.solver.bounds import Bounds
from retakt.solver.loads.alignment import align
from retakt.solver.loads.builder import STEPS_A_PASS, Builder
from retakt.solver.loads.lineups.beam import ROUNDING, Layer, first_layer, next_layer
from retakt.solver.loads.lineups.pricing import improve, measure_reach, new_prices
from retakt.solver.parallel import Work
from retakt.solver.problem import Problem
from retakt.solver.solution_pool import Solution, SolutionPool, Start
from retakt.solver.station.account import new_accounts
from retakt.solver.ticks import max_loads

#: A pass keeps this many lineups for each unit of its width.
_LINEUPS = 30
#: The rounds of pricing in a pass, and by how many workers their goal lies above what would rule the cycle out.
_ROUNDS, _BEYOND = 60, 0.1
#: In one step of the budget, pricing weighs this many workers at a position, and the beam this many at a lineup.
_PRICED_A_STEP, _EXTENDED_A_STEP, _STEPS_A_LAYER = 60, 4, 400
_BYTES_A_LINEUP_AND_KIND = 60
#: The least share of the tasks that follow the one before them.
_NEARLY_A_CHAIN = 0.8


def suits(problem: Problem) -> bool:
    """Return whether workers differ, the tasks are nearly a chain, and nothing but its tasks limits a station."""
    shop = problem.shop
    if len(shop.crew.unable) == 1 or shop.scheduled or problem.is_ordered or problem.located:
        return False
    is_simple = shop.places.legs == shop.most_replicas == 1 and shop.tags.soft.all()
    return bool(is_simple and _chained_share(problem) >= _NEARLY_A_CHAIN)


def is_a_chain(problem: Problem) -> bool:
    """Return whether the tasks have only one order."""
    return _chained_share(problem) == 1


def _chained_share(problem: Problem) -> float:
    """Return the share of the tasks that must follow the one before them."""
    before = problem.shop.before
    return int((before.items == before.owners() - 1).sum()) / max(1, problem.shop.tasks - 1)


class LineupBuilder(Builder):
    def __init__(
        self,
        problem: Problem,
        bounds: Bounds,
        pool: SolutionPool,
        rng: np.random.Generator,
        measure: Callable[[Start], Solution],
        thread: int = 0,
    ) -> None:
        super().__init__(problem, bounds, pool, rng, measure, thread)
        self.prices, self.accounts = new_prices(self.shop), new_accounts(self.shop, 1)
        self.one_of_each_kind = self.shop.crew.first_of_each_kind()
        self.keys = rng.integers(2**63, size=len(self.one_of_each_kind))
        self.bytes_a_node = _LINEUPS * _BYTES_A_LINEUP_AND_KIND * len(self.keys)
        self.is_a_chain = is_a_chain(problem)

    def build(self, cycle: float, most_workers: int, width: int, backward: bool = False) -> Work:
        order = self._order_of_tasks()[:: -1 if backward else 1].copy()
        max_load = int(max_loads(min(cycle, self.bounds.longest_cycle), 1)[1])
        most_workers = min(most_workers, self.bounds.most_workers)
        measure_reach(self.shop, self.accounts, order, self.one_of_each_kind, max_load, self.prices.reach)
        bound = improve(self.prices, most_workers + _BEYOND, _ROUNDS)
        yield STEPS_A_PASS + _ROUNDS * self.prices.reach.size // _PRICED_A_STEP
        layers: list[Layer] = []
        is_cut = False
        if bound <= most_workers + ROUNDING:
            layers, is_cut = yield from self._search(most_workers, _LINEUPS * width)
        else:  # To rule a cycle out, the premiums have grown too high for the next.
            self.prices.premium[:] *= most_workers / bound
        if layers:
            self.pool.add(self.measure(align(self.problem, self._plan(layers, order, backward))))
        if self.is_a_chain and not is_cut:
            self._note_proof(cycle, len(layers) - 1 if layers else most_workers)
        yield 0

    def _order_of_tasks(self) -> Ints:
        """Return an order that obeys precedence: that of the fastest plan, if there is one."""
        best = self.pool.fastest()
        return np.argsort(best.place, kind="stable") if best else np.arange(self.shop.tasks)

    def _search(self, most_workers: int, width: int) -> Generator[int, None, tuple[list[Layer], bool]]:
        """Return the layers up to the first complete lineup, if there is one; and whether any lineup was dropped."""
        layer, free = first_layer(self.prices), self.prices.count[None].copy()
        layers: list[Layer] = []
        is_cut = False
        for later_workers in reversed(range(most_workers)):
            children = next_layer(self.prices, self.keys, layer, free, later_workers)
            yield _STEPS_A_LAYER + free.size // _EXTENDED_A_STEP
            if not children.size:
                break
            if children.position[: children.size].max() == self.shop.tasks:
                return [*layers, children], is_cut
            layer, is_cut = children.best(self.prices, width), is_cut or children.size > width
            layers.append(layer)
            free = free[layer.parent]
            free[np.arange(layer.size), layer.kind] -= 1
        return [], is_cut

    def _plan(self, layers: list[Layer], order: Ints, backward: bool) -> Start:
        place, post = np.zeros(len(order), np.int64), np.full(len(self.problem.workers), NOWHERE)
        node = int(layers[-1].position[: layers[-1].size].argmax())
        for step, layer in reversed(list(enumerate(layers))):
            slot = len(layers) - 1 - step if backward else step
            place[order[: layer.position[node]]] = slot
            post[np.argmax((self.shop.crew.kind == layer.kind[node]) & (post == NOWHERE))] = slot
            node = layer.parent[node]
        return Start(place, post)
