"""One line's part in a loan. `plant.loan_steps` sees to it that the lender and the borrower agree."""

from datetime import datetime, timedelta
from typing import Literal

from retakt.facts.lateness import Outdated
from retakt.facts.repeats import digest
from retakt.facts.state import Facts, OnLoan
from retakt.model.errors import InvalidInput
from retakt.model.events import Payload, RosterChanged
from retakt.model.loans import Terms, Transfer

#: A lender that has no shifts waits this long past a loan's end to hear that the borrower has let the worker go.
_GRACE = timedelta(seconds=30)


def basis_of(facts: Facts, terms: str = "") -> str:
    """It changes with anything that advice rests on, other than the loans of these terms."""
    others = sorted(f"{loan.terms.id} {loan.worker} {loan.is_guest}" for loan in facts.loans if loan.terms.id != terms)
    return digest(facts.model_dump_json(include={"line", "absences", "down", "schedule"}), *others)


def is_premature(payload: Payload) -> bool:
    """Whether it asks a line to take a worker whom the lender may still have."""
    terms = payload.loan if isinstance(payload, RosterChanged) and payload.add else None
    return bool(terms and not (terms.is_released or terms.refusal))


def lend(facts: Facts, worker: str, terms: Terms, now: datetime) -> Facts:
    transfer = _checked(facts, worker, terms, now, "lender")
    if worker not in {each.id for each in facts.line.workers or ()} - facts.absent:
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


def ended(facts: Facts, gone: list[OnLoan]) -> Facts:
    """A guest's absence here ends with their loan."""
    guests = {loan.worker for loan in gone if loan.is_guest} - {each.id for each in facts.line.workers or ()}
    return facts.replacing(
        loans=[loan for loan in facts.loans if loan not in gone],
        absences=[absence for absence in facts.absences if absence.worker not in guests],
    )


def recalled(facts: Facts, worker: str) -> Facts:
    """A lent worker comes back only once the borrower has let them go."""
    loans = [
        each.replacing(is_recalled=True) if each.worker == worker and not each.is_guest else each
        for each in facts.loans
    ]
    return facts.replacing(loans=loans)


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
