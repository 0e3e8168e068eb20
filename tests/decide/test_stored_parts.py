from retakt.decide.state import LineState
from retakt.decide.stored_parts import Parts, join_parts
from tests.decide.test_coming import TWO, in_the_lead_time, late_shift


def test_an_announced_plan_and_a_later_proposal_both_come_back_from_the_parts():
    plant = in_the_lead_time(TWO, cycle_time=60, policy={"approve_above": 0})
    late_shift(plant, 600)
    parts = Parts(plant.state)
    texts = {name: b"".join(piece.text() for piece in parts.pieces(name)) for name in parts.sources}
    state = LineState.load(join_parts(texts, parts.trouble))
    assert state.standing.coming.announced
    assert state.standing.coming.proposal
    assert state.dump() == plant.state.dump()
