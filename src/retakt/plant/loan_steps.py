"""Handing workers from line to line, though no line knows of another.

1. The lender lets the worker go, and stores the terms.
2. Only then is the borrower told to take them.
3. The lender gets them back only once the borrower has had that event, and does not have them.

So nobody is on two lines. Meanwhile each line is told what the other has heard about the person.

Each step follows from the lines' stored states alone, and has a fixed event id. Whoever
reads the states can therefore finish what a crash broke off, and several readers do no harm.
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any

from retakt.decide.state import LineState
from retakt.facts.loans import SOURCE, basis_of
from retakt.facts.repeats import digest
from retakt.facts.state import Facts, OnLoan
from retakt.facts.timetable import is_due, running_at
from retakt.model.errors import InvalidInput
from retakt.model.events import Event, RosterChanged, WorkerAbsent
from retakt.model.loans import Terms, Transfer
from retakt.plant import loan_news

States = Mapping[str, LineState]


def events_for(terms: Terms) -> list[Event]:
    return [make(terms, transfer) for make in (_release, _arrival) for transfer in terms.transfers]


def terms_in(event: Event) -> Terms | None:
    """Of an event that begins a loan."""
    try:
        payload = event.payload() if isinstance(event.data, dict) and event.data.get("loan") else None
    except InvalidInput:
        return None
    begins = isinstance(payload, WorkerAbsent) or (isinstance(payload, RosterChanged) and payload.add)
    return payload.loan if begins and isinstance(payload, WorkerAbsent | RosterChanged) else None


def admitted(events: Iterable[Event], states: States) -> Iterator[Event]:
    """What goes on to the lines. Any event of a loan stands for all of its terms.

    If a line has changed since the advice, every line rejects its part. If not, the lenders get theirs.
    """
    begun = set()
    for event in events:
        if event.type == "retakt.worker.returned" and isinstance(event.data, dict) and "loan" in event.data:
            yield event.replacing(data=event.data | {"loan": None})  # Only the handover knows that they are free.
        elif (terms := terms_in(event)) is None:
            yield event
        elif terms.id not in begun:
            begun.add(terms.id)
            steps = _Handover(terms.replacing(is_released=False, is_extension=False, refusal=None), states).begin()
            yield from (step.sent_by(event.sender) for step in steps)


def next_steps(states: States, now: datetime) -> list[Event]:
    """For the loans that these lines know of. Some may be on their way already."""
    every = {loan.terms.id: loan.terms for s in states.values() if s.facts for loan in s.facts.loans}
    steps = [event for terms in every.values() for event in _Handover(terms, states).steps(now)]
    return [*loan_news.undelivered(states), *steps]


def end_of_a_wait(state: LineState) -> Event:
    """Return the event that tells a line with a proposal to wait for loans no longer."""
    proposal = state.standing.running.proposal
    assert proposal
    name = f"{digest(proposal.id)}/no-loan"
    return Event(specversion="1.0", id=name, source=SOURCE, type="retakt.rebalance.requested", subject=state.id)


class _Handover:
    def __init__(self, terms: Terms, states: States) -> None:
        self._terms, self._states = terms, states

    def begin(self) -> list[Event]:
        terms = self._terms
        changed = [line for line, basis in terms.basis.items() if basis != self._basis(line)]
        if changed and not any(self._has_had(_release(terms, each)) for each in terms.transfers):
            return events_for(terms.replacing(refusal=f'line "{changed[0]}" has changed since this was advised'))
        repeats = [event for each in terms.transfers if self._has_had(event := _arrival(terms, each))]
        return [*(_release(terms, each) for each in terms.transfers), *repeats]

    def steps(self, now: datetime) -> Iterator[Event]:
        terms = self._terms
        unsettled = [each for each in terms.transfers if not self._is_settled(each)]
        unasked = [each for each in unsettled if not self._is_answered(each)]
        if any(self._has_failed(each, now) for each in unsettled):
            refused = terms.replacing(refusal="another part of this advice has been refused")
            yield from (_arrival(refused, each) for each in unsettled)
        elif unasked:
            yield from (_release(terms, each) for each in unasked)
        else:
            waiting = {each.borrower for each in unsettled if self._is_only_promised(each)}
            released = terms.replacing(is_released=True)
            yield from (_arrival(released, each) for each in unsettled if each.borrower not in waiting)
        for each in (each for each in terms.transfers if each not in unsettled):
            if self._lent(each) and not self._borrowed(each):
                yield _event(
                    terms, each, "return", each.lender, "worker.returned", worker=each.person.id, loan=terms.id
                )
            elif (guest := self._borrowed(each)) and now < guest.terms.until:
                yield from self._for_the_borrower(each, guest, now)

    def _for_the_borrower(self, transfer: Transfer, guest: OnLoan, now: datetime) -> Iterator[Event]:
        """End a loan that has lapsed, or make it last into overtime, or bring the borrower's copy up to date."""
        terms, overtime = self._terms, running_at(self._states[transfer.borrower].live_facts, guest.terms.until)
        if self._is_wanted_back(transfer, now):
            fields = {"remove": [transfer.person.id], "loan": _dumped(terms)}
            yield _event(terms, transfer, "end", transfer.borrower, "roster.changed", **fields)
        elif overtime and guest.worker in overtime.workers:
            yield self._extension(transfer, overtime.end)
        elif not self._has_news_on_the_way(transfer):
            yield from loan_news.updates(
                self._states[transfer.lender].live_facts, self._states[transfer.borrower], guest, now
            )

    def _extension(self, transfer: Transfer, until: datetime) -> Event:
        """The lender is told first, so that it does not count on someone who stays."""
        terms, lent, worker = (
            self._terms.replacing(until=until, is_extension=True),
            self._lent(transfer),
            transfer.person.id,
        )
        step, loan = f"{until.timestamp():.0f}", _dumped(terms)
        if lent and lent.terms.until < until:
            return _event(terms, transfer, f"{step}/kept", transfer.lender, "worker.absent", worker=worker, loan=loan)
        fields = {"update": [{"id": worker}], "loan": loan}
        return _event(terms, transfer, f"{step}/stays", transfer.borrower, "roster.changed", **fields)

    def _is_answered(self, transfer: Transfer) -> bool:
        """Whether the lender has let the worker go, or never will."""
        is_gone = not self._facts(transfer.lender)
        return is_gone or bool(self._lent(transfer)) or self._has_had(_release(self._terms, transfer))

    def _is_settled(self, transfer: Transfer) -> bool:
        """Whether the borrower has taken the worker, or never will."""
        is_gone = not self._facts(transfer.borrower)
        return is_gone or bool(self._borrowed(transfer)) or self._has_had(_arrival(self._terms, transfer))

    def _is_only_promised(self, transfer: Transfer) -> bool:
        return bool((lent := self._lent(transfer)) and lent.stage == "promised")

    def _has_failed(self, transfer: Transfer, now: datetime) -> bool:
        awaited = self._terms.into(transfer.lender) if self._is_only_promised(transfer) else []
        return self._is_wanted_back(transfer, now) or any(
            self._is_settled(e) and not self._borrowed(e) for e in awaited
        )

    def _is_wanted_back(self, transfer: Transfer, now: datetime) -> bool:
        """Return whether someone has ended the loan, or it has lapsed."""
        home, borrower, lent = self._facts(transfer.lender), self._facts(transfer.borrower), self._lent(transfer)
        if not (home and lent):
            return self._is_answered(transfer)
        moment = max(now, self._terms.start or now)
        person = loan_news.record_of(home, transfer.person.id, moment)
        if lent.is_recalled or person is None or borrower is None or home.line.plant != borrower.line.plant:
            return True
        if self._terms.is_lasting:
            return False
        shift = running_at(borrower, moment)
        is_idle = borrower.line.works_in_shifts and not shift
        works_overtime = shift and person.id in shift.workers
        if is_idle or not (works_overtime or is_due(home, person, moment)):
            return True
        is_away = home.is_away(person.id, moment) and not borrower.is_away(person.id, moment)
        return is_away and not self._has_news_on_the_way(transfer)

    def _has_news_on_the_way(self, transfer: Transfer) -> bool:
        """Until their own line has had all that the borrower has heard, it does not know better."""
        return any(event.subject == transfer.lender for event in loan_news.undelivered(self._states, transfer.borrower))

    def _lent(self, transfer: Transfer) -> OnLoan | None:
        return self._record(transfer.lender, transfer, is_guest=False)

    def _borrowed(self, transfer: Transfer) -> OnLoan | None:
        return self._record(transfer.borrower, transfer, is_guest=True)

    def _record(self, line: str, transfer: Transfer, *, is_guest: bool) -> OnLoan | None:
        key, facts = (self._terms.id, transfer.person.id, is_guest), self._facts(line)
        return next((e for e in (facts.loans if facts else ()) if (e.terms.id, e.worker, e.is_guest) == key), None)

    def _basis(self, line: str) -> str | None:
        return basis_of(facts, self._terms.id) if (facts := self._facts(line)) else None

    def _facts(self, line: str) -> Facts | None:
        return self._states[line].facts if line in self._states else None

    def _has_had(self, event: Event) -> bool:
        return event.subject in self._states and self._states[event.subject].has_had(event)


def _release(terms: Terms, transfer: Transfer) -> Event:
    when = {name: time.isoformat() for name, time in (("from", terms.start), ("until", terms.until)) if time}
    fields = {"worker": transfer.person.id, **when, "loan": _dumped(terms)}
    return _event(terms, transfer, "release", transfer.lender, "worker.absent", **fields)


def _arrival(terms: Terms, transfer: Transfer) -> Event:
    fields = {"add": [transfer.person.model_dump(mode="json", exclude_defaults=True)], "loan": _dumped(terms)}
    return _event(terms, transfer, "arrival", transfer.borrower, "roster.changed", **fields)


def _dumped(terms: Terms) -> dict[str, Any]:
    return terms.model_dump(mode="json", exclude_defaults=True)


def _event(terms: Terms, transfer: Transfer, step: str, line: str, type_: str, /, **data: Any) -> Event:
    name, time = f"{terms.id}/{terms.transfers.index(transfer) + 1}/{step}", terms.advised
    begins = step in ("release", "arrival")
    return Event(
        specversion="1.0",
        id=name,
        source=SOURCE,
        type=f"retakt.{type_}",
        subject=line,
        time=time if begins else None,
        data=data,
    )
