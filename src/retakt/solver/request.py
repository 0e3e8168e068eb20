"""What the solver is asked, and what it answers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from retakt.model.assignment import Assignment
from retakt.model.faults import Fault
from retakt.model.plan import Bound
from retakt.rules.floor import Floor


@dataclass(frozen=True)
class SearchRequest:
    """A floor to balance, and the plans to stay close to."""

    floor: Floor
    current: Assignment | None = None
    """The plan in force, which may no longer be valid. None asks for a first balance."""
    known: Assignment | None = None
    """The plan from before an absence or breakdown that has just ended. Going back to it is cheap."""
    named_stations: tuple[str, ...] = ()
    """On a line that lists no stations: those named so far, open or closed, in flow order."""
    last_station_number: int = 0
    """New stations are numbered after this, so that no id is given twice."""
    is_optional: bool = False
    """Whether the caller has another plan, so that no time past the deadline is spent on finding one."""
    may_overrun: bool = False
    """Whether a short delay does less harm than needless moves. See `overrun`."""
    mixes: Sequence[Sequence[float]] = ()
    """Under `mix: sequenced`, in place of the usual ones. See `mixes`."""


@dataclass(frozen=True)
class Answer:
    """The best plan found, or why there is none."""

    assignment: Assignment | None
    optimal: bool = False
    """With no assignment: that none exists is proven."""
    cost: float | None = None
    bound: Bound | None = None
    named_stations: tuple[str, ...] = ()
    reasons: list[Fault] = field(default_factory=list)
    cause: str | None = None
    """What many reasons come to, in one sentence."""


def last_number(prefix: str, names: Iterable[str]) -> int:
    """The highest number among names such as S1 and S2, which are those that the engine gives."""
    matches = (re.fullmatch(rf"{prefix}([0-9]{{1,5}})", name) for name in names)
    return max((int(match[1]) for match in matches if match), default=0)
