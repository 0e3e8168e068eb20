"""One line's part in a loan. `plant.loan_steps` sees to it that the lender and the borrower agree."""

from datetime import datetime, timedelta
from typing import Literal

from retakt.facts.lateness import Outdated, Timing
from retakt.facts.repeats import digest
from retakt.facts.state import Facts, OnLoan, PastLoan
from retakt.model.errors import InvalidInput
from retakt.model.events import Payload, RosterChanged
from retakt.model.loans import Terms, Transfer

#: A lender that has no shifts waits this long past a loan's end to hear that the borrower has let the worker go.
_GRACE = timedelta(seconds=30)
#: Advice that an earlier release gave must still match, so these never change.
_BASIS = {"line", "absences", "down", "schedule"}
_NOT_IN_THE_BASIS = {"absences": {"__all__": {"since"}}}
_MOST_PAST_LOANS = 200

#: The source of the events that pass between the lines of a loan.
SOURCE = "retakt/loans"


def basis_of(facts: Facts, terms: str = "") -> str:
    """It changes with anything that advice rests on, other than the loans of these terms."""
    others = sorted(f"{loan.terms.id} {loan.worker} {loan.is_guest}" for loan in facts.loans if loan.terms.id != terms)
    others += (f"{event.source} {event.id}" for event in facts.pending_changes)
    others += (each.model_dump_json() for each in facts.downtimes if each.start or each.until)
    return digest(facts.model_dump_json(include=_BASIS, exclude=_NOT_IN_THE_BASIS), *others)


def is_premature(payload: Payload) -> bool:
    """Whether it asks a line to take a worker whom the lender may still have."""
    terms = payload.loan if isinstance(payload, RosterChanged) and payload.add else None
    return bool(terms and not (terms.is_released or terms.refusal))


def lend(facts: Facts, worker: str, terms: Terms, now: datetime) -> Facts:
    transfer = _checked(facts, worker, terms, now, "lender")
    is_on_the_roster = any(each.id == worker for each in facts.line.workers or ())
    if not is_on_the_roster or facts.is_away(worker, max(now, terms.start or now)):
        raise InvalidInput.at("data.worker", f"{worker} is not here to be lent")
    if any(loan.worker == worker for loan in facts.loans):
        raise InvalidInput.at("data.worker", f"{worker} is on loan already")
    loan = OnLoan(
        terms=terms, worker=worker, is_guest=False, stage="promised" if transfer.waits else _stage(terms, now)
    )
    return facts.replacing(loans=[*facts.loans, loan])


def borrow(facts: Facts, worker: str, terms: Terms, now: datetime) -> Facts:
    """With the last of its guests, the line lets go of those whom it has promised."""
    _checked(facts, worker, terms, now, "borrower")
    if any(loan.worker == worker and loan.is_guest for loan in facts.loans):
        raise InvalidInput.at("data.add", f"{worker} is borrowed already")
    terms, stage = terms.replacing(is_released=False), _stage(terms, now)
    loans = [*facts.loans, OnLoan(terms=terms, worker=worker, is_guest=True, stage=stage)]
    if sum(loan.is_guest and loan.terms.id == terms.id for loan in loans) == len(terms.into(facts.line.id)):
        loans = [loan.replacing(stage=stage) if loan.terms.id == terms.id else loan for loan in loans]
    return facts.replacing(loans=loans)


def extended(facts: Facts, worker: str, terms: Terms, *, is_guest: bool) -> Facts:
    def longer(loan: OnLoan) -> OnLoan:
        if (loan.terms.id, loan.worker, loan.is_guest) != (terms.id, worker, is_guest):
            return loan
        return loan.replacing(terms=loan.terms.replacing(until=max(loan.terms.until, terms.until)))

    return facts.replacing(loans=list(map(longer, facts.loans)))


def ended(facts: Facts, gone: list[OnLoan], *, by_hand: bool = False) -> Facts:
    """A guest's absences here end with their loan. Their own line has been told of them."""
    if not gone:
        return facts
    names = {loan.worker for loan in gone}
    guests = {loan.worker for loan in gone if loan.is_guest} - {each.id for each in facts.line.workers or ()}
    past = [each for each in facts.history.loans if each.transfer.person.id not in names]
    for loan in gone:
        past.append(
            PastLoan(transfer=loan.transfer, until=loan.terms.until, is_ended_by_hand=by_hand or loan.is_recalled)
        )
    return facts.remembering(loans=past[-_MOST_PAST_LOANS:]).replacing(
        loans=[loan for loan in facts.loans if loan not in gone],
        absences=[absence for absence in facts.absences if absence.worker not in guests],
    )


def recalled(facts: Facts, worker: str, timing: Timing) -> Facts:
    """Mark a lent worker as wanted back. They come only once the borrower has let them go."""

    def is_meant(loan: OnLoan) -> bool:
        return loan.worker == worker and not loan.is_guest and not timing.is_before(loan.terms.advised)

    return facts.replacing(loans=[each.replacing(is_recalled=True) if is_meant(each) else each for each in facts.loans])


def ended_by_hand(facts: Facts, moment: datetime) -> list[Transfer]:
    """Return the loans that someone has ended, and that would otherwise last over this moment."""
    return [each.transfer for each in facts.history.loans if each.is_ended_by_hand and moment < each.until]


def guests_of(facts: Facts) -> dict[str, OnLoan]:
    return {loan.worker: loan for loan in facts.loans if loan.is_guest}


def next_change(facts: Facts, loan: OnLoan) -> datetime:
    return loan.terms.start if loan.stage == "booked" and loan.terms.start else end_of(facts, loan)


def end_of(facts: Facts, loan: OnLoan) -> datetime:
    return loan.terms.until if loan.is_guest or facts.line.works_in_shifts else loan.terms.until + _GRACE


def _stage(terms: Terms, now: datetime) -> Literal["booked", "running"]:
    return "booked" if terms.start and terms.start > now else "running"


def _checked(facts: Facts, worker: str, terms: Terms, now: datetime, part: Literal["lender", "borrower"]) -> Transfer:
    if (transfer := terms.of(worker)) is None or getattr(transfer, part) != facts.line.id:
        raise InvalidInput.at("data.loan", f"this line is not the {part} of {worker} in these terms")
    if terms.refusal:
        raise Outdated.at("data.loan", terms.refusal)
    if terms.until <= now:
        raise Outdated.at("data.loan", "the shift that this advice was for has ended")
    if not facts.line.plant or terms.basis[facts.line.id] != basis_of(facts, terms.id):
        raise Outdated.at("data.loan", "the line has changed since this was advised")
    return transfer
