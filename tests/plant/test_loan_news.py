"""What either line of a loan hears about the person holds on both."""

from datetime import timedelta

import pytest

from tests.support.lines import MONDAY, at, event
from tests.support.plants import Works, absent, member, whereabouts

STRAIN = {"strain": {"per": "worker", "limit": 9}}


def lent(**fields):
    """B3 is lent to A until 14:00."""
    spare = [{"id": "B3", "limits": {"strain": 7}}]
    works = Works(member("A", **fields), member("B", more=spare, **{"capacities": STRAIN} | fields), absent("A1"))
    works.send(*works.advice().events)
    assert whereabouts(works.states)["B3"] == ["A"]
    return works


def where(works, hours):
    list(works.run_until(MONDAY + timedelta(hours=hours)))
    return whereabouts(works.states).get("B3")


def guest(works):
    return works.states["A"].facts.floor().roster["B3"]


@pytest.mark.parametrize("told_of_the_return", "AB")
def test_a_guest_who_is_away_for_a_while_comes_back_to_the_borrower(told_of_the_return):
    works = lent()
    works.send(event("worker.absent", {"worker": "B3"}, "A"))
    assert (where(works, 1), works.states["B"].facts.absent) == (None, {"B3"})
    works.send(event("worker.returned", {"worker": "B3"}, told_of_the_return))
    assert (where(works, 2), where(works, 9)) == (["A"], ["B"])


def test_the_borrower_knows_of_a_booking_at_home_and_of_its_cancellation():
    works = lent()
    works.send(event("worker.absent", {"worker": "B3", "from": at(hours=2), "until": at(hours=3)}, "B"))
    works.send(event("worker.absent", {"worker": "B3", "from": at(hours=4)}, "B"))
    assert len(works.states["A"].facts.absences) == 3
    works.send(event("worker.returned", {"worker": "B3", "from": at(hours=4)}, "B"))
    assert [where(works, hours) for hours in (1, 2, 3, 5)] == [["A"], None, ["A"], ["A"]]


def test_a_longer_absence_that_their_own_line_hears_of_reaches_the_borrower():
    works = lent()
    works.send(event("worker.absent", {"worker": "B3", "until": at(hours=1)}, "A"))
    works.send(event("worker.absent", {"worker": "B3", "until": at(hours=3)}, "B"))
    assert [where(works, hours) for hours in (2, 4)] == [None, ["A"]]


def test_news_of_a_former_guest_still_reaches_their_own_line():
    works = lent()
    assert where(works, 9) == ["B"]
    works.send(event("worker.absent", {"worker": "B3"}, "A", time=at(hours=7)))
    assert where(works, 10) is None
    (rejection,) = works.send(event("roster.changed", {"update": [{"id": "B3", "skills": []}]}, "A"))
    assert 'send this to line "B"' in rejection.data.reason


def test_what_names_the_borrowers_tasks_stays_there():
    works = lent()
    works.send(event("roster.changed", {"update": [{"id": "B3", "cannot": ["b"], "time_factor": 1.1}]}, "A"))
    at_home = works.states["B"].facts.line.workers[-1]
    assert (guest(works).cannot, at_home.cannot, at_home.time_factor, at_home.limits) == (["b"], [], 1.1, {"strain": 7})
    works.send(event("product.revised", {"remove": ["b"]}, "A"))
    assert guest(works).cannot == []


def test_a_limit_holds_on_both_lines_if_both_have_that_capacity():
    works = lent(capacities=STRAIN)
    works.send(event("roster.changed", {"update": [{"id": "B3", "limits": {"strain": 3}}]}, "B"))
    assert guest(works).limits == {"strain": 3}


def test_a_record_that_changes_back_and_forth_is_followed():
    works = lent()
    for skills in (["weld"], [], ["weld"]):
        works.send(event("roster.changed", {"update": [{"id": "B3", "skills": skills}]}, "B"))
        assert guest(works).skills == skills


@pytest.mark.parametrize(
    "ending", [("worker.returned", {"worker": "B3"}, "B"), ("roster.changed", {"remove": ["B3"]}, "A")]
)
@pytest.mark.parametrize(("loans", "is_advised_again"), [("automatic", False), ("approved", True)])
def test_a_service_does_not_make_a_loan_again_that_someone_has_ended(ending, loans, is_advised_again):
    works = lent(policy={"loans": loans, "worker_value": 0})
    works.send(event(*ending))
    assert where(works, 1) == ["B"]
    assert ("B3" in [loan.worker for loan in works.advice().loans]) == is_advised_again


def test_a_late_return_does_not_recall_someone_who_was_lent_after_it():
    works = lent()
    works.send(event("worker.returned", {"worker": "B3"}, "B", time=at(minutes=-5)))
    assert where(works, 1) == ["A"]
