import pytest

import retakt
from tests.support.lines import gearbox, just_over_the_takt, mixed, numbered, plan


def test_each_option_of_a_sequenced_line_has_a_sequence_that_holds():
    document = mixed(workers=numbered("W", 4))
    options = retakt.tradeoffs(document, plan(S1="W1: a", S2="W2: b", S3="W3: c", S4="W4: d")).options
    assert len(options) > 1
    for option in options:
        assert sorted(option.sequence) == list("HHLLLL")
        assert retakt.check(document, option.model_dump(include={"stations", "sequence"})).faults == []


@pytest.mark.parametrize(("fields", "reason"), [({}, 'tasks with a "stddev"'), ({"layout": "u"}, "does not apply")])
def test_the_expected_cost_says_what_it_lacks(fields, reason):
    definition = gearbox(**fields)
    with pytest.raises(retakt.InvalidInput, match=reason):
        retakt.tradeoffs(definition["line"], definition["plan"], kind="expected_cost")


def test_a_sequenced_line_with_start_times_has_options_too():
    document = just_over_the_takt()
    options = retakt.tradeoffs(document, retakt.balance(document)).options
    assert options
    assert all(retakt.check(document, option.assignment).faults == [] for option in options)
