"""Nobody is on two lines at once, or lost between them."""

from datetime import timedelta
from functools import cache

from hypothesis import given
from hypothesis import strategies as st

from retakt.decide.decision import decide
from retakt.model.events import Event
from retakt.model.policy import Policy
from retakt.plant.loan_steps import admitted, next_steps
from tests.support.lines import MONDAY, QUICK, event
from tests.support.plants import Works, absent, chain, whereabouts

INTERFERENCE = [
    event("demand.changed", {"cycle_time": 70}, "A"),
    event("demand.changed", {"cycle_time": 70}, "B"),
    event("demand.changed", {"cycle_time": 70}, "C"),
    event("worker.returned", {"worker": "B2"}, "B"),
    event("roster.changed", {"remove": ["B2"]}, "A"),
    event("line.retired", {}, "A"),
    chain()[0],
    chain()[1],
]


@cache
def advised():
    works = Works(*chain())
    return works.states, works.advice().events


def lent():
    works = Works(*chain())
    works.send(*works.advice().events)
    assert whereabouts(works.states)["B2"] == ["A"]
    return works


@given(st.data())
def test_whatever_is_repeated_lost_late_or_read_from_a_stale_copy(data):
    """Events reach the lines in any order. The desk sees each line as it was at any earlier time."""
    states, advice = advised()
    states, history, on_the_way = dict(states), {name: [state] for name, state in states.items()}, list(advice)

    def deliver(message):
        state, _ = decide(states[message.subject], [message], MONDAY, overrides=Policy(**QUICK))
        history[state.id].append(state)
        states[state.id] = state
        assert all(len(lines) == 1 for lines in whereabouts(states).values())

    for step in data.draw(
        st.lists(st.sampled_from(["deliver"] * 6 + ["look"] * 4 + ["interfere"]), min_size=12, max_size=30)
    ):
        if step == "deliver":
            deliver(data.draw(st.sampled_from(on_the_way[::-1])))
        elif step == "look":
            on_the_way += next_steps({name: data.draw(st.sampled_from(h[::-1])) for name, h in history.items()}, MONDAY)
        else:
            deliver(Event.read(data.draw(st.sampled_from(INTERFERENCE))))
    for _ in range(8):
        for message in next_steps(states, MONDAY):
            deliver(message)
    assert next_steps(states, MONDAY) == []
    assert {"B2", "C3"} <= whereabouts(states).keys()


def test_any_one_event_carries_out_the_whole_advice_once():
    works = Works(*chain())
    events = works.advice().events
    works.send(events[-1])
    assert [whereabouts(works.states)[name] for name in ("B2", "C3")] == [["A"], ["B"]]
    assert works.send(*events, *events) == []


def test_the_line_in_the_middle_of_a_chain_is_never_short():
    works = Works(*chain())
    kpis = [each.data for each in works.send(*works.advice().events) if each.type == "retakt.kpis.updated"]
    assert {each.status for each in kpis if each.line == "B"} == {"meets_takt"}


def test_advice_that_events_have_overtaken_is_refused_by_every_line():
    works = Works(*chain())
    advice = works.advice()
    works.send(event("worker.returned", {"worker": "A1"}, "A"))
    outgoing = works.send(*advice.events)
    assert {(each.type, each.data.code) for each in outgoing} == {("retakt.event.rejected", "outdated")}
    assert 'line "A" has changed' in outgoing[0].data.reason


def test_a_sender_cannot_claim_that_a_worker_has_been_released():
    states, advice = advised()
    claim = advice[-1].replacing(data=advice[-1].data | {"loan": advice[-1].data["loan"] | {"is_released": True}})
    assert {each.type for each in admitted([claim], states)} == {"retakt.worker.absent"}


def test_a_loan_ends_by_itself_and_the_borrower_lets_go_first():
    works = lent()
    causes = [each for each in works.run_until(MONDAY + timedelta(hours=8)) if each.type == "retakt.kpis.updated"]
    assert causes[0].subject == "A"
    assert [whereabouts(works.states)[name] for name in ("B2", "C3")] == [["B"], ["C"]]


def test_a_lent_worker_who_falls_ill_leaves_the_borrower():
    works = lent()
    works.send(absent("B2"))
    assert "B2" not in whereabouts(works.states)
    works.send(event("worker.returned", {"worker": "B2"}, "B"))
    assert whereabouts(works.states)["B2"] == ["B"]


def test_a_definition_that_is_sent_again_keeps_the_loans():
    works = lent()
    works.send(*chain()[:3])
    assert whereabouts(works.states)["B2"] == ["A"]


def test_a_sender_cannot_claim_that_the_borrower_has_let_a_worker_go():
    works = lent()
    (loan,) = (each for each in works.states["B"].facts.loans if each.worker == "B2")
    claim = Event.read(event("worker.returned", {"worker": "B2", "loan": loan.terms.id}, "B"))
    assert [each.data["loan"] for each in admitted([claim], works.states)] == [None]


def test_terms_that_cannot_be_read_go_on_to_their_line_to_be_rejected():
    (rejected,) = Works(*chain()).send(event("worker.absent", {"worker": "B2", "loan": {"id": "x"}}, "B"))
    assert rejected.data.code == "malformed"
    assert "data.loan.transfers" in rejected.data.reason
