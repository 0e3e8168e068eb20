import pytest

import retakt
from benchmarks.instances import random_line
from tests.support.lines import QUICK, line, numbered, tasks


def blockage(document):
    with pytest.raises(retakt.Blocked) as caught:
        retakt.balance(document, **QUICK)
    assert caught.value.blockage.proven
    return caught.value.blockage


def test_only_the_rules_that_collide_are_named_on_a_large_line():
    document = random_line("line", 300, 30)
    document["workers"][0]["skills"] = ["weld"]
    for index, fields in {10: {"skills": ["weld"]}, 200: {"skills": ["weld"]}, 50: {"stations": ["S9"]}}.items():
        document["tasks"][index] |= fields
    found = blockage(document | {"apart": [["11", "201"], ["5", "6"]], "together": [["70", "71"]]})
    assert [(reason.rule, reason.tasks) for reason in found.reasons[:-1]] == [
        ("skills", ["11"]),
        ("skills", ["201"]),
        ("apart", ["11", "201"]),
    ]
    assert 'task 11 needs the skill "weld" (W1)' in found.message


def test_a_precedence_through_other_tasks_is_named():
    legs = {"a": {"leg": "back"}, "c": {"leg": "front"}}
    found = blockage(line(tasks(1, 1, 1, 1, chain=True, **legs), layout="u"))
    assert "task c must follow task a" in found.message
    assert {reason.rule for reason in found.reasons} == {"leg", "precedence"}


def test_sides_that_need_more_people_than_are_present():
    work = tasks(1, 1, a={"side": "L"}, b={"side": "R"})
    assert "1 worker present" in blockage(line(work, layout="sided", workers=numbered("W", 1))).message
