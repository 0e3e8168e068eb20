"""How a floor differs from an earlier one. It tells which work on a plan has to be done again."""

from typing import NamedTuple

from retakt.model.parts import Task
from retakt.rules.floor import Floor

_OF_THE_DEMAND = {"demand", "cycle_time"}


class Difference(NamedTuple):
    in_demand: bool = False
    in_shares: bool = False
    """Whether the models, or their shares of the output, differ."""
    timed_anew: frozenset[str] = frozenset()
    """The tasks that have another time or spread, and are otherwise the same."""
    in_other_ways: bool = False
    """If so, the other fields say nothing."""


_NONE = Difference()


def difference(before: Floor, after: Floor) -> Difference:
    """A field that is still the same object is not looked into, so this is quick for a line of any size."""
    if before.absent != after.absent or before.down != after.down:
        return Difference(in_other_ways=True)
    if before.line is after.line:
        return _NONE
    old, new = vars(before.line), vars(after.line)
    fields = {name for name, value in new.items() if value is not old[name] and value != old[name]}
    if fields - _OF_THE_DEMAND - {"tasks"}:
        return Difference(in_other_ways=True)
    timed_anew = _timed_anew(before.line.tasks, after.line.tasks) if "tasks" in fields else frozenset()
    if timed_anew is None:
        return Difference(in_other_ways=True)
    may_have_other_shares = timed_anew or before.line.demand is not after.line.demand
    in_shares = bool(may_have_other_shares) and list(before.shares.items()) != list(after.shares.items())
    return Difference(bool(fields & _OF_THE_DEMAND), in_shares, timed_anew)


def _timed_anew(before: list[Task], after: list[Task]) -> frozenset[str] | None:
    """Return None if the tasks differ in more than that."""
    if len(before) != len(after):
        return None
    changed = [(old, new) for old, new in zip(before, after, strict=True) if old is not new and old != new]
    if any(old.replacing(time=new.time, stddev=new.stddev) != new for old, new in changed):
        return None
    return frozenset(new.id for _, new in changed)
