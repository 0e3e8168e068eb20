"""The sequence for a plan, with where and when a helper is needed."""

from retakt.model.assignment import Assignment
from retakt.model.consistency import refuse
from retakt.model.errors import InvalidInput, Mistake
from retakt.model.sequences import Help, Sequencing, why_not_sequenced
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.rules.launches import sequence_of
from retakt.rules.overload import all_work, drift_of, overload, posts_of
from retakt.sequencing.figures import bound, unevenness
from retakt.solver.budget import Clock
from retakt.warmup import make_ready


def sequence(floor: Floor, plan: Assignment, clock: Clock) -> Sequencing:
    """For a valid plan, within the policy's time limit. Raises `InvalidInput`."""
    refuse(Mistake("", reason) for reason in why_not_sequenced(floor.line))
    if plan.sequence and floor.line.demand and floor.line.demand.units.keys().isdisjoint(plan.sequence):
        raise InvalidInput.at("sequence", f'the earlier one has none of this line\'s models, but "{plan.sequence[0]}"')
    make_ready("sequence")
    planner = Planner.within(floor.line.policy, clock).share(0.9)
    return sequencing_of(floor, planner.reordered(floor, plan, plan))


def sequencing_of(floor: Floor, plan: Assignment) -> Sequencing:
    """For a valid plan's own sequence, or else the one that it would run with."""
    line, posts, order = floor.line, posts_of(floor, plan), plan.sequence or sequence_of(floor, plan)
    assert line.demand
    takt, needed = line.demand.horizon / line.demand.total, []
    for post in posts:
        drift = drift_of(post, order, takt)
        for turn in drift.overload.nonzero()[0]:
            unit, where = drift.units[turn], {"station": post.station, "workers": post.workers}
            at, left = (unit + post.window) * takt, float(drift.overload[turn])
            needed.append(Help(unit=unit + 1, model=order[unit], at=at, overload=left, **where))
    total = overload(posts, order, takt)
    return Sequencing(
        line=line.id,
        time_unit=line.time_unit,
        takt=takt,
        sequence=order,
        is_fixed=order == line.demand.sequence,
        launched=plan.launched,
        overload=total,
        overload_ratio=total / (all_work(posts, order) or 1),
        bound=total if line.demand.sequence else min(total, bound(posts, takt, order)),
        unevenness=unevenness(order),
        help=sorted(needed, key=lambda each: each.unit),
    )
