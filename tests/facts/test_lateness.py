import pytest

from retakt.facts.lateness import Fact, FactKind


@pytest.mark.parametrize("kind", FactKind)
@pytest.mark.parametrize("subject", ["W1", "x is up", "whether {}", "the demand"])
def test_a_stored_key_is_read_as_the_fact_that_it_was(kind, subject):
    fact = Fact(kind, subject if "{}" in kind.value else "")
    assert Fact.read(str(fact)) == fact
