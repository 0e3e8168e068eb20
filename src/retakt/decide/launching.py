"""Keeping count of the units that are launched, so that no decision changes them."""

import math
from dataclasses import replace
from datetime import datetime

from retakt.decide.checking import checked
from retakt.decide.state import LineState
from retakt.facts.lateness import Outdated, Timing
from retakt.facts.state import Facts, Launches
from retakt.facts.working_time import time_worked
from retakt.model.assignment import Assignment
from retakt.model.errors import InvalidInput
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.rules.launches import is_sequenced, keeps_launches, launched_units, with_its_sequence, with_sequence
from retakt.text import counted


def after_count(state: LineState, count: int, timing: Timing) -> LineState:
    """A lower count is a late one, but 0 starts the sequence again. Raises `InvalidInput`."""
    plan, launches = state.standing.plan, state.live_facts.history.launches
    shift = state.starting_shift or state.standing.running
    if timing.is_before(shift.start):
        raise Outdated.at("time", "it counts the units of an earlier shift")
    if timing.is_before(launches.restarted):
        raise Outdated.at("time", "it counts the units of an earlier sequence")
    if not (plan and plan.sequence):
        raise InvalidInput.at("data.count", 'the line has no plan with a sequence; that needs "mix": "sequenced"')
    if count > len(plan.sequence):
        raise InvalidInput.at("data.count", f"the sequence has only {counted(len(plan.sequence), 'unit')}")
    is_overtaken = timing.is_before(launches.counted)
    if not count:
        counted_since = min(launches.count, len(plan.sequence)) if is_overtaken else 0
        return _with_launched(state, counted_since, launches.replacing(restarted=timing.stamp))
    if not is_overtaken:
        launches = launches.replacing(counted=timing.stamp, count=count)
    return _with_launched(state, max(count, plan.launched), launches)


def by_the_clock(state: LineState, now: datetime) -> LineState:
    """A running shift is taken to have kept its takt."""
    plan = state.standing.plan
    if not (plan and plan.sequence):
        return state
    count = min(due_by(state, now), len(plan.sequence))
    return _with_launched(state, count) if count > plan.launched else state


def due_by(state: LineState, now: datetime) -> int:
    """Return how many units the running shift has launched by then. None before its first decision.

    The clock runs at the takt from the shift's start. After a count it runs from that, and only with a valid plan.
    """
    facts, running = state.live_facts, state.standing.running
    shift, output = facts.shift, facts.output
    if not shift or facts.is_idle or state.starting_shift:
        return 0
    floor = facts.floor()
    if not floor.line.takt:
        return 0
    worked = time_worked(floor.line, shift, now)
    if output is None:
        return math.ceil(worked / floor.line.takt)
    if running.blockage or (running.proposal and not checked(floor, running.plan)):
        return output.count
    since = worked - time_worked(floor.line, shift, output.counted)
    return output.count + math.ceil(since / floor.line.takt)


def with_facts(state: LineState, facts: Facts, moment: datetime | None) -> LineState:
    """Return the state with new facts, which may end the sequence at that moment.

    Each shift has its own sequence. Outside shifts, a demand that comes after the last unit starts a new one.
    """
    before, plan = state.facts, state.standing.plan
    state = state if facts is before else replace(state, facts=facts)
    if not (before and plan and plan.sequence):
        return state
    if state.starting_shift:
        return state.with_running(state.standing.running.end_sequence())
    is_complete = plan.launched == len(plan.sequence)
    if is_complete and facts.line.demand is not before.line.demand and not facts.shift:
        return _with_launched(state, 0, Launches(restarted=moment))
    return state


def carried_on(floor: Floor, plan: Assignment, in_force: Assignment | None, planner: Planner) -> Assignment:
    """Return a valid plan that was made earlier, with the units that have been launched since.

    Its order stays if it begins with them. Otherwise the rest are ordered again, as near to it as they can be.
    """
    if not (plan.sequence and is_sequenced(floor)):
        return plan
    if keeps_launches(plan.sequence, in_force) or (floor.line.demand and floor.line.demand.sequence):
        return with_sequence(plan, plan.sequence, in_force)
    launched = launched_units(in_force)
    spliced = plan.replacing(sequence=launched + plan.sequence[len(launched) :], launched=len(launched))
    spliced = with_its_sequence(floor, spliced)
    return planner.reordered(floor, spliced, earlier=spliced)


def _with_launched(state: LineState, count: int, launches: Launches | None = None) -> LineState:
    if launches:
        state = replace(state, facts=state.live_facts.remembering(launches=launches))
    return state.with_running(state.standing.running.count_launches(count))
