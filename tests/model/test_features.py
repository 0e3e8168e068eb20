import random

import pytest

import retakt
from retakt.model.features import CLASHES, FEATURES, has, refusals, skipped
from retakt.model.line_fields import LineFields
from retakt.model.published import PUBLISHED
from tests.stateful.draws import MAKERS, plain_line
from tests.support.lines import Plant, in_shifts, mixed


def line_with(*features):
    rng = random.Random(0)
    document = plain_line(rng, "L")
    for feature in features:
        MAKERS[feature](document, rng)
    return document


def test_the_table_names_only_features():
    names = {name for clash in CLASHES for name in (clash.feature, *clash.others, *clash.only_on)}
    names.update(name for scope in PUBLISHED.values() for rules in scope.rules.values() for name in rules)
    assert names <= FEATURES.keys()


@pytest.mark.parametrize("clash", CLASHES, ids=lambda clash: f"{clash.feature}-{clash.others[0]}")
def test_each_clash_has_its_effect(clash):
    tried = 0
    for other in clash.others:
        line = LineFields.read(line_with(*clash.only_on[:1], clash.feature, other))
        if has(line, clash.feature) and has(line, other):
            said = skipped(line) if clash.effect == "skipped" else [mistake.cause for mistake in refusals(line)]
            assert any(clash.reason in sentence for sentence in said)
            tried += 1
    assert tried or (clash.feature, clash.others) == ("fixed order", ("no demand",))


def test_a_line_says_what_it_skips(caplog):
    usual = mixed(150, 300)
    Plant(in_shifts(usual["tasks"], cycle_time=None, **{field: usual[field] for field in ("demand", "policy")}))
    assert 'With the mix "sequenced", Retakt skips looking ahead to later shifts' in caplog.text
    assert skipped(retakt.Line.read(usual)) == []
