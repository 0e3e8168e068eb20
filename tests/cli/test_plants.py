import json

from tests.support.plants import chain
from tests.support.processes import run


def test_staff_prints_events_that_replay_carries_out():
    morning = "".join(json.dumps(each) + "\n" for each in chain())
    advice = json.loads(run("staff", "-", "--json", stdin=morning).stdout)
    replayed = run("replay", "-", stdin=morning + "".join(json.dumps(each) + "\n" for each in advice["events"]))
    last = json.loads(replayed.stdout.splitlines()[-1])
    assert (len(advice["loans"]), last["subject"], last["data"]["status"]) == (2, "A", "meets_takt")


def test_train_lists_who_should_learn_what():
    morning = "".join(json.dumps(each) + "\n" for each in chain())
    first, *_ = json.loads(run("train", "-", "--json", stdin=morning).stdout)["trainings"]
    rows = [row.split()[:3] for row in run("train", "-", stdin=morning).stdout.splitlines()]
    assert [first["worker"], first["line"] or "floater", first["skill"]] in rows


def test_the_demo_of_a_plant():
    assert "and 0 with 4 loans" in run("demo", "--plant").stdout
