"""What a plan's sequence must be. A plan that has none is given one, so that is no fault."""

from collections import Counter
from collections.abc import Iterator

from retakt.model.assignment import Assignment
from retakt.model.faults import Fault
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.launches import is_sequenced, sequence_of
from retakt.rules.overload import all_work, overload, posts_of
from retakt.rules.validity import faults
from retakt.text import amount, listed


def all_faults(floor: Floor, plan: Assignment) -> list[Fault]:
    """The hard rules that a plan breaks, or else what is wrong with its sequence."""
    return faults(floor, plan) or list(sequence_faults(floor, plan))


def sequence_faults(floor: Floor, plan: Assignment, pace: float | None = None) -> Iterator[Fault]:
    """For a plan that obeys the other rules. With a `pace`, its overload is judged too, at that or at the takt."""
    line = floor.line
    if not (plan.sequence and is_sequenced(floor) and line.takt):
        return
    if (asked := sequence_of(floor, plan)) != plan.sequence:
        has, needs = (
            listed(f"{n} of {m}" for m, n in sorted(Counter(each).items())) for each in (plan.sequence, asked)
        )
        wrong = "is not the one that the demand fixes" if has == needs else f"has {has}, and the demand is {needs}"
        yield Fault(rule="sequence", message=f"the sequence {wrong}")
    elif pace is not None:
        posts, pace = posts_of(floor, plan), max(pace, line.takt)
        left, most = overload(posts, asked, pace), line.policy.max_overload * all_work(posts, asked)
        if left > most + 2 * TOLERANCE:
            stations = list(dict.fromkeys(post.station for post in posts if overload([post], asked, pace)))
            amounts = f"{amount(left)} {line.time_unit} of overload at {listed(stations)}"
            message = f"the sequence leaves {amounts}, and the policy allows {amount(most) or 0}"
            yield Fault(rule="overload", message=message, stations=stations)
