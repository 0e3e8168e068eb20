"""Proposals that do not wait for ever: for an answer, or for a loan."""

from dataclasses import replace
from datetime import datetime, timedelta

from retakt.decide.checking import checked
from retakt.decide.standing import Wait
from retakt.facts.state import Facts
from retakt.model.assignment import Assignment
from retakt.model.line import Line
from retakt.model.policy import Policy
from retakt.rules.floor import Floor

#: Minutes. A service needs a few seconds to work out automatic loans, and more while it is busy.
_FOR_AUTOMATIC_LOANS = 1


def end_of_the_wait_for_loans(facts: Facts, floor: Floor, in_force: Assignment) -> datetime | None:
    """Return None unless the line waits for loans, and stand-ins for the absent would let its plan go on."""
    minutes = _minutes_for_loans(floor.line)
    missed = floor.absent.intersection(facts.absent, in_force.worker_stations()) if minutes else frozenset()
    starts = [each.since for each in facts.absences if each.worker in missed and each.since]
    if not (starts and checked(replace(floor, absent=floor.absent - missed), in_force)):
        return None
    return min(starts) + timedelta(minutes=minutes)


def with_its_deadline(wait: Wait, policy: Policy, *, can_run: bool) -> Wait:
    """`can_run` says whether the line has a valid plan meanwhile."""
    if not wait.needs_approval:
        return wait.replacing(due=wait.for_loans)
    if can_run or wait.since is None or policy.approve_within is None:
        return wait.replacing(due=None)
    due = wait.since + timedelta(minutes=policy.approve_within)
    return wait.replacing(due=max(due, wait.for_loans or due))


def why_it_ends(wait: Wait) -> str:
    return "Nobody has answered the proposal in time" if wait.needs_approval else "No loan has come in time"


def _minutes_for_loans(line: Line) -> float:
    policy = line.policy
    if not line.plant or policy.loans == "never":
        return 0
    if policy.wait_for_loans is None:
        return _FOR_AUTOMATIC_LOANS if policy.loans == "automatic" else 0
    return policy.wait_for_loans
