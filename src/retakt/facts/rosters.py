"""People join, change or leave: the line's own, and its guests. Each function may raise `InvalidInput`."""

from retakt.facts import guests, loans
from retakt.facts.edits import change_roster
from retakt.facts.lateness import Fact, FactKind, Timing
from retakt.facts.spans import ABSENCES
from retakt.facts.state import Facts
from retakt.model.errors import InvalidInput
from retakt.model.events import Event, RosterChanged
from retakt.model.loans import Terms
from retakt.model.parts import Worker


def take_roster(facts: Facts, event: Event, change: RosterChanged, timing: Timing) -> Facts:
    """To remove a guest only ends their loan. So does an undated removal of a floater whom this line borrows."""
    people = [worker.id for worker in (*change.add, *change.update)] + change.remove
    homes = {name: guests.home_of(facts, name) for name in people}
    borrowed = {} if change.effective else loans.guests_of(facts)
    own_leavers = [name for name in change.remove if not (homes[name] or name in borrowed)]
    facts = timing.stamped(facts, *(Fact(FactKind.WORKER, name) for name in people))
    facts = _for_guests(facts, event, change, timing, homes)
    own = {worker.id: worker for worker in facts.line.workers or ()}
    updates = _as_they_hold_here(facts, event, [each for each in change.update if not homes[each.id]], own)
    line = change_roster(facts.line, change.replacing(update=updates, remove=own_leavers))
    return ABSENCES.only_of(facts.replacing(line=line), lambda name: name not in own_leavers)


def take_loan_step(facts: Facts, event: Event, change: RosterChanged, terms: Terms, timing: Timing) -> Facts:
    for worker in change.add:
        facts = loans.borrow(facts, worker.id, terms, timing.now)
    borrowed = {name: loan for name, loan in loans.guests_of(facts).items() if loan.terms.id == terms.id}
    known = {name: loan.transfer.person for name, loan in borrowed.items()}
    updates = _as_they_hold_here(facts, event, [each for each in change.update if each.id in borrowed], known)
    facts = guests.take_updates(facts, event, timing, updates)
    leaving = borrowed.keys() & change.remove
    return loans.ended(facts, [loan for name, loan in loans.guests_of(facts).items() if name in leaving])


def refuse_guests(facts: Facts, change: RosterChanged) -> None:
    """A loan may be over by the date of a change, so only a person's own line keeps one."""
    for name in [worker.id for worker in change.update] + change.remove:
        home = guests.home_of(facts, name)
        if home and name in loans.guests_of(facts):
            raise InvalidInput.at("data.effective", f'{name} is borrowed; send a change with a date to line "{home}"')


def _for_guests(
    facts: Facts, event: Event, change: RosterChanged, timing: Timing, homes: dict[str, str | None]
) -> Facts:
    updates = [each for each in change.update if homes[each.id]]
    for update in updates:
        if update.id not in loans.guests_of(facts):
            cause = f'{update.id} is no longer borrowed; send this to line "{homes[update.id]}"'
            raise InvalidInput.at("data.update", cause)
    facts = guests.take_updates(facts, event, timing, updates)
    leaving = [loan for name, loan in loans.guests_of(facts).items() if name in change.remove]
    is_meant = [loan for loan in leaving if not timing.is_before(loan.terms.advised)]
    return loans.ended(facts, is_meant, by_hand=True)


def _as_they_hold_here(facts: Facts, event: Event, updates: list[Worker], known: dict[str, Worker]) -> list[Worker]:
    if event.source != loans.SOURCE:
        return updates
    return [guests.from_another_line(facts.line, known.get(each.id, each), each) for each in updates]
