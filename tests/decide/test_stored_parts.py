from retakt.decide.state import LineState
from retakt.decide.stored_parts import dump_part, join_parts, parts_of
from tests.decide.test_coming import TWO, in_the_lead_time, late_shift


def test_an_announced_plan_and_a_later_proposal_both_come_back_from_the_parts():
    plant = in_the_lead_time(TWO, cycle_time=60, policy={"approve_above": 0})
    late_shift(plant, 600)
    values, trouble = parts_of(plant.state)
    state = LineState.load(join_parts({name: dump_part(name, value) for name, value in values.items()}, trouble))
    assert state.standing.coming.announced
    assert state.standing.coming.proposal
    assert state.dump() == plant.state.dump()
