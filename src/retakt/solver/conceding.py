"""Plans that a line could have if it conceded a little."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

from retakt.model.assignment import Assignment
from retakt.rules.concessions import ConcessionKind, concessions
from retakt.rules.obstacles import obstacles
from retakt.solver.budget import Budget
from retakt.solver.exact.elastic import ElasticModel, without_rules
from retakt.solver.request import SearchRequest
from retakt.solver.solve import assignment_of, prepare


def plans_that_concede(
    request: SearchRequest, kinds: Collection[ConcessionKind], hires: Collection[str], budget: Budget, *, at_takt: bool
) -> Iterator[Assignment]:
    """The plan that breaks the fewest rules of these kinds; then, while training is all it takes, others' training.

    On a sided or multi-manned line such a plan may still be slower than the takt.
    """
    floor = without_rules(request.floor, kinds, hires)
    if obstacles(floor):
        return
    strategy = prepare(replace(request, floor=floor, known=None), threads=1)
    models, cycle = strategy.models, strategy.takt if at_takt else math.inf
    if strategy.pool.is_ruled_out(cycle) or not models.can_build(budget):
        return
    model = ElasticModel(models.of(models.whole_scope()._replace(by_name=True), is_timed=False), request.floor, kinds)
    while start := model.easiest(cycle, budget):
        yield (plan := assignment_of(strategy, strategy.searches[0].measure(start))[0])
        needed = concessions(request.floor, plan)
        if [each.kind for each in needed] != ["training"]:
            return
        model.spare_from_training(needed[0].subject)
