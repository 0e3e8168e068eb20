"""The stories that need a running service: its clock, its longer searches, or its automatic loans."""

from datetime import UTC, datetime, timedelta

from tests.support.lines import event
from tests.support.processes import eventually
from tests.support.stories import events_in


def in_seconds(seconds):
    return datetime.now(UTC) + timedelta(seconds=seconds)


def renamed(events, name):
    """For a service that other tests share."""
    for each in events:
        each |= {"subject": name, "id": f"{name}/{each['id']}"}
        if "line" in each["data"]:
            each["data"]["line"]["id"] = name
    return events


def test_a_senders_clock_that_is_ahead(api, name):
    times = {word: in_seconds(seconds).isoformat() for word, seconds in (("NOW", 0), ("AHEAD1", 100), ("AHEAD2", 120))}
    kpis = api.decide(*renamed(events_in("07", **times), name))
    line = api.get(name)
    assert ([each["worker"] for each in line["absences"]], line["rejections"]) == (["W1"], [])
    assert kpis["workers_present"] == 2


def test_the_lead_time_is_used_to_look_for_a_better_plan(serve, name):
    """Its first search is too short to meet the takt. No proposal stands in the way, as none is needed here."""
    hours = {f"HOUR{n}": f"{in_seconds(seconds):%H:%M:%S}" for n, seconds in enumerate((-60, 1_800, 3_600, 5_400))}
    (definition,) = renamed(events_in("15", **hours), name)
    line = definition["data"]["line"]
    line["calendar"]["lead_minutes"] = 60
    line["policy"] |= {"approve_above": None, "keep_looking": 60}
    serve.decide(definition)
    eventually(lambda: serve.get(f"{name}/kpis")["shifts"]["coming"]["status"] == "meets_takt", timeout=120)
    assert serve.get(name)["scheduled"]["crew"] == "B"
    serve.post(event("line.retired", subject=name))


def test_no_automatic_loan_of_someone_who_is_absent_or_was_sent_back(serve):
    *lines, short, sick, removal = events_in("03f")
    serve.post(*lines)
    serve.decide(short)
    eventually(lambda: serve.get("L2").get("loans"), what="the loan")
    (guest,) = (loan["worker"] for loan in serve.get("L2")["loans"])
    serve.decide(sick | {"data": {"worker": guest}})
    eventually(lambda: serve.get("L1")["absent"] == [guest], what="the absence at home")
    serve.decide(removal | {"data": {"remove": [guest]}})
    eventually(lambda: not serve.get("L1").get("loans"), what="the end of the loan")
    serve.decide(event("worker.returned", {"worker": guest}, "L1"))

    serve.decide(event("roster.changed", {"add": [{"id": "W5"}]}, "L1"))
    (loan,) = eventually(lambda: serve.get("L2").get("loans"), what="a loan of someone else")
    assert loan["worker"] != guest
    assert serve.get("L1")["rejections"] == serve.get("L2")["rejections"] == []
