"""Which units a sequence has, and the sequence that a plan runs with."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor


def is_sequenced(floor: Floor) -> bool:
    return floor.line.policy.mix == "sequenced"


def sequence_of(floor: Floor, plan: Assignment | None) -> list[str]:
    """The one that the MES fixes; or the plan's, changed as little as the demand asks; or else a level one."""
    demand = floor.line.demand
    assert demand
    if demand.sequence:
        return demand.sequence
    if not (plan and plan.sequence):
        return list(level(tuple(whole_units(floor).items())))
    return _refitted(plan.sequence, plan.launched, whole_units(floor))


def with_its_sequence(floor: Floor, plan: Assignment) -> Assignment:
    """The same plan, if nothing has to change."""
    sequence = sequence_of(floor, plan) if is_sequenced(floor) else None
    return plan if sequence == plan.sequence else with_sequence(plan, sequence, plan)


def with_sequence(plan: Assignment, sequence: list[str] | None, earlier: Assignment | None) -> Assignment:
    """What `earlier` has launched counts only if the sequence begins with it. Otherwise this is a new run."""
    launched = len(launched_units(earlier)) if keeps_launches(sequence or [], earlier) else 0
    return plan.replacing(sequence=sequence, launched=launched)


def keeps_launches(sequence: list[str], earlier: Assignment | None) -> bool:
    begins = launched_units(earlier)
    return sequence[: len(begins)] == begins


def launched_units(plan: Assignment | None) -> list[str]:
    return plan.sequence[: plan.launched] if plan and plan.sequence else []


def whole_units(floor: Floor) -> dict[str, int]:
    """Parts of a unit go to the models with the largest remainders."""
    assert floor.line.demand
    asked = {model: floor.line.demand.units[model] for model in floor.shares}
    units = {model: int(number + 1e-9) for model, number in asked.items()}
    left = round(sum(asked.values())) - sum(units.values())
    for model in sorted(asked, key=lambda model: units[model] - asked[model])[:left]:
        units[model] += 1
    return units


@lru_cache(64)
def level(units: tuple[tuple[str, int], ...]) -> tuple[str, ...]:
    """Each unit stands in the middle of its share of the sequence."""
    places = (
        ((number + 0.5) / count, turn, model) for turn, (model, count) in enumerate(units) for number in range(count)
    )
    return tuple(model for *_, model in sorted(places))


def _refitted(old: list[str], fixed: int, units: Mapping[str, int]) -> list[str]:
    """The fewest places change: the end is cut or added to, and units too many give their places to those too few."""
    counts = Counter(old)
    if dict(counts) == units:
        return old
    wanted = Counter(units) | Counter(old[:fixed])
    if counts == +wanted:
        return old
    new = [*old[: wanted.total()], *[""] * (wanted.total() - len(old))]
    free = [place for place, model in enumerate(new) if not model]
    for model, surplus in (Counter(filter(None, new)) - wanted).items():
        free += _spread([place for place in range(fixed, len(new)) if new[place] == model], surplus)
    for place, model in zip(sorted(free), level(tuple((wanted - Counter(new)).items())), strict=True):
        new[place] = model
    return new


def _spread(places: Sequence[int], count: int) -> list[int]:
    return [places[(2 * number + 1) * len(places) // (2 * count)] for number in range(count)]
