"""Changing the product, the demand, the roster or the line: at once, or on a date. Each may raise `InvalidInput`."""

from retakt.facts import rosters
from retakt.facts.agenda import DEMAND, REVISION, agenda_of, effective_date, queued, with_agenda
from retakt.facts.edits import change_demand, change_line, revise
from retakt.facts.lateness import Fact, FactKind, Timing, dated
from retakt.facts.learned_times import restated
from retakt.facts.schedules import check_against_the_schedule
from retakt.facts.spans import DOWNTIMES
from retakt.facts.state import Facts
from retakt.model.events import Change, DemandChanged, Event, LineChanged, ProductRevised, RosterChanged


def take_change(facts: Facts, event: Event, change: Change, timing: Timing) -> Facts:
    """Make the change, or keep it until its date."""
    facts = _without_what_it_replaces(facts, change, timing)
    if not (change.effective and change.effective > timing.now):
        return make_change(facts, event, change, timing.not_before(change.effective))
    if isinstance(change, RosterChanged):
        rosters.refuse_guests(facts, change)
    return queued(facts, event)


def make_change(facts: Facts, event: Event, change: Change, timing: Timing) -> Facts:
    match change:
        case ProductRevised():
            return _revised(facts, change, timing)
        case DemandChanged():
            return _with_demand(facts, change, timing)
        case RosterChanged():
            return rosters.take_roster(facts, event, change, timing)
    assert isinstance(change, LineChanged)
    return _with_line_changed(facts, change, timing)


def _without_what_it_replaces(facts: Facts, change: Change, timing: Timing) -> Facts:
    """A demand takes the place of one for its date. A revision takes that of one with its name, whatever its date."""
    date = change.effective if change.effective and change.effective > timing.moment else None
    if isinstance(change, DemandChanged) and date:
        facts = timing.stamped(facts, dated(FactKind.DATED_DEMAND, date))
        others = [each for each in agenda_of(facts) if (each.type, effective_date(each)) != (DEMAND, date)]
        return with_agenda(facts, others)
    if isinstance(change, ProductRevised) and change.revision:
        name = Fact(FactKind.REVISION, change.revision)
        if date or not timing.is_overtaken(facts, name):
            others = [each for each in agenda_of(facts) if _revision_in(each) != change.revision]
            return with_agenda(timing.stamped(facts, name), others)
    return facts


def _revision_in(event: Event) -> str | None:
    return ProductRevised.read(event.data).revision if event.type == REVISION else None


def _revised(facts: Facts, revision: ProductRevised, timing: Timing) -> Facts:
    tasks = [task.id for task in (*revision.add, *revision.update)] + revision.remove
    facts = timing.stamped(facts, *(Fact(FactKind.TASK, name) for name in tasks))
    line = revise(facts.line, revision)
    return restated(facts, revision).replacing(line=line, revision=revision.revision or facts.revision)


def _with_demand(facts: Facts, change: DemandChanged, timing: Timing) -> Facts:
    facts = timing.stamped(facts, Fact(FactKind.DEMAND))
    facts = facts.replacing(line=change_demand(facts.line, change))
    return facts.remembering(shift_demand=None) if facts.history.shift_demand else facts


def _with_line_changed(before: Facts, change: LineChanged, timing: Timing) -> Facts:
    line = change_line(before.line, change)
    keys = [Fact(FactKind.TOOL, tool) for tool in change.equipment]
    keys += [Fact(FactKind.CAPACITY, name) for name in change.capacities]
    keys += [Fact(FactKind.FIELD, field) for field in change.changes if field not in ("equipment", "capacities")]
    facts = timing.stamped(before, *keys).replacing(line=line)
    check_against_the_schedule(before, facts, timing.now)
    listed = {station.id for station in line.stations or ()}
    return DOWNTIMES.only_of(facts, listed.__contains__) if listed else facts
