"""A line checks its part of a loan itself, whatever has been checked before."""

from datetime import timedelta

import pytest

from retakt import InvalidInput
from retakt.facts import loans
from retakt.plant.loan_steps import terms_in
from tests.support.lines import MONDAY
from tests.support.plants import Works, absent, member, whereabouts


@pytest.fixture(scope="module")
def advised():
    """The facts of A and of B, and the terms on which B lends B3 to A."""
    works = Works(member("A"), member("B", more=[{"id": "B3"}]), absent("A1"))
    return works.states["A"].facts, works.states["B"].facts, terms_in(works.advice().events[0])


def test_nobody_is_lent_or_borrowed_twice(advised):
    borrower, lender, terms = advised
    with pytest.raises(InvalidInput, match="B3 is on loan already"):
        loans.lend(loans.lend(lender, "B3", terms, MONDAY), "B3", terms, MONDAY)
    with pytest.raises(InvalidInput, match="B3 is borrowed already"):
        loans.borrow(loans.borrow(borrower, "B3", terms, MONDAY), "B3", terms, MONDAY)


def test_a_line_plays_only_its_own_part(advised):
    borrower, lender, terms = advised
    with pytest.raises(InvalidInput, match="not the lender of B3"):
        loans.lend(borrower, "B3", terms, MONDAY)
    with pytest.raises(InvalidInput, match="not the borrower of B1"):
        loans.borrow(lender, "B1", terms, MONDAY)


def test_advice_ends_with_its_shift(advised):
    _, lender, terms = advised
    with pytest.raises(InvalidInput, match="has ended"):
        loans.lend(lender, "B3", terms, MONDAY + timedelta(hours=8))


def test_a_line_lends_only_someone_whom_it_has(advised):
    _, lender, terms = advised
    stranger = terms.transfers[0].replacing(person=terms.transfers[0].person.replacing(id="B9"))
    with pytest.raises(InvalidInput, match="B9 is not here to be lent"):
        loans.lend(lender, "B9", terms.replacing(transfers=[stranger]), MONDAY)


def test_a_line_that_leaves_the_plant_gives_its_guests_back():
    works = Works(member("A"), member("B", more=[{"id": "B3"}]), absent("A1"))
    works.send(*works.advice().events)
    works.send(member("A", plant="another"))
    assert whereabouts(works.states)["B3"] == ["B"]
