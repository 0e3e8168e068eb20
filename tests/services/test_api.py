"""The HTTP API. Every test runs against each service that has it."""

import json
from itertools import islice
from urllib.parse import quote

import pytest

from benchmarks.instances import random_line
from retakt.model import limits
from retakt_services.client import Client, ServiceError, new_event
from tests.support.http import stream
from tests.support.lines import event, gearbox, numbered
from tests.support.processes import eventually


def defined(api, name, **fields):
    api.decide(event("line.defined", gearbox(id=name, **fields), name))


def absent(name, worker):
    return event("worker.absent", {"worker": worker}, name)


def test_an_event_comes_in_and_a_plan_goes_out(api, name):
    defined(api, name)
    kpis = api.decide(absent(name, "W2"))
    plan = api.get(f"{name}/plan")
    assert (plan["version"], plan["changes"]["tasks_moved"], plan["status"]) == (2, 2, "meets_takt")
    assert api.get(f"{name}/kpis") == kpis
    assert [each["version"] for each in api.get(f"{name}/plans")] == [1, 2]
    assert [each["version"] for each in api.get(f"{name}/plans", before=2)] == [1]
    assert api.get(f"{name}/plans/2") == plan
    assert api.get(name)["absent"] == ["W2"]
    assert name in [line["id"] for line in api.http.get("/v1/lines").json()]


def test_a_burst_gives_one_decision(api, name):
    defined(api, name, workers=numbered("W", 8))
    kpis = api.decide(*(absent(name, f"W{n}") for n in range(1, 6)))
    assert (len(kpis["caused_by"]), kpis["version"]) == (5, 2)


def test_a_repeat_takes_effect_once(api, name):
    defined(api, name)
    absence = absent(name, "W2")
    api.decide(absence)
    api.decide(event("worker.returned", {"worker": "W2"}, name))
    kpis = api.decide(absence, event("demand.changed", {"cycle_time": 61}, name))
    assert (kpis["workers_present"], kpis["totals"]["events"]) == (3, 4)


def test_the_plan_shows_the_latest_takt_and_goes_stale_while_blocked(api, name):
    defined(api, name)
    api.decide(event("demand.changed", {"cycle_time": 45}, name))
    assert (api.get(f"{name}/plan")["takt"], api.get(f"{name}/plans/1")["takt"]) == (45, 60)
    api.decide(*(absent(name, f"W{n}") for n in (1, 2, 3)))
    assert api.get(f"{name}/plan")["stale"]
    assert "nobody is present" in api.get(name)["blocked"]["message"]


def test_a_rejection_is_listed_with_its_line(api, name):
    defined(api, name)
    api.post(absent(name, "W9"))
    (rejection,) = eventually(lambda: api.get(name)["rejections"])
    assert 'unknown worker "W9"' in rejection["reason"]


def test_a_retired_line_goes_and_its_history_stays(api, name):
    defined(api, name)
    api.post(event("line.retired", subject=name))
    eventually(lambda: api.get(name) is None)
    assert (api.get(f"{name}/plan"), len(api.get(f"{name}/plans"))) == (None, 1)


def test_what_if_changes_nothing(api, name):
    defined(api, name)
    ask = lambda *workers: api.http.post(  # noqa: E731
        f"/v1/lines/{name}/what-if", json=[{"type": "retakt.worker.absent", "data": {"worker": w}} for w in workers]
    )
    assert ask("W2").json()["changes"]["tasks_moved"] == 2
    assert ask("W1", "W2", "W3").status_code == 409
    assert ask("W9").status_code == 422
    assert (api.get(name)["absent"], api.get(f"{name}/plan")["version"]) == ([], 1)


def test_what_if_gives_the_plan_in_force_where_it_would_stay_and_none_for_a_line_that_would_go(api, name):
    def ask(line, type_, **fields):
        return api.http.post(f"/v1/lines/{line}/what-if", json=[{"type": f"retakt.{type_}", "data": {}} | fields])

    defined(api, name)
    stays = ask(name, "demand.changed", data={"cycle_time": 50}).json()
    assert (stays["version"], stays["takt"], stays["changes"]["tasks_moved"]) == (1, 50, 0)
    assert ask(name, "line.retired").status_code == 409
    assert ask(name, "line.retired", subject="another").status_code == 422
    assert ask(f"{name}-unknown", "line.retired").status_code == 404


@pytest.mark.only_in_test_all(forks=True)
def test_a_slow_search_holds_up_neither_http_nor_another_line(api, name):
    slow = random_line(f"{name}-slow", 1000, 61) | {"cycle_time": None, "policy": {"time_limit": 8}}
    slow["workers"] = [worker | {"time_factor": 1 + n / 97} for n, worker in enumerate(slow["workers"])]
    api.post(event("line.defined", {"line": slow}, slow["id"]))
    for other in range(8):  # Enough that some share the slow line's partition.
        defined(api, f"{name}-{other}")
    assert api.get(slow["id"]) is None
    eventually(lambda: api.get(slow["id"]))


def test_the_stream_resumes_where_it_left_off(api, name):
    with stream(api, line=name) as messages:
        defined(api, name)
        cursor, first = next(messages)
    api.decide(absent(name, "W2"))
    with stream(api, {"Last-Event-ID": cursor}, line=name) as messages:
        rest = [(each["type"], each["data"]["version"]) for _, each in islice(messages, 3)]
    assert (first["type"], first["data"]["version"]) == ("retakt.plan.published", 1)
    assert rest == [("retakt.kpis.updated", 1), ("retakt.plan.published", 2), ("retakt.kpis.updated", 2)]
    assert api.http.get("/v1/stream", params={"after": "nonsense"}).status_code == 422


def test_a_binary_cloudevent(api, name):
    sent = event("line.defined", gearbox(id=name), name)
    headers = {f"ce-{field}": value for field, value in sent.items() if field != "data"}
    assert api.http.post("/v1/events", json=sent["data"], headers=headers).status_code == 202
    eventually(lambda: api.get(name))


def test_names_stay_text(api):
    name = "a/b <i>\"'; DROP TABLE lines;-- é?#%"
    with Client(api.url) as client:
        outcomes = list(client.decide([new_event("line.defined", name, gearbox(id=name))]))
        assert client.plan(name) == outcomes[0].data
        with pytest.raises(ServiceError, match="404"):
            client.plan("nothing")
    assert api.get(quote(name, safe=""))["id"] == name


@pytest.mark.parametrize(
    ("body", "status", "detail"),
    [
        ('{"id": ', 400, "not valid JSON"),
        ("", 400, "not valid JSON"),
        ("7", 422, "should be a JSON object"),
        (json.dumps(event("worker.absent")), 422, "data.worker: is required"),
        (json.dumps([event("line.retired"), event("line.retired", subject=None)]), 422, "[1].subject"),
        (json.dumps(event("demand.changed", {"cycle_time": float("nan")})), 422, "finite"),
        (json.dumps([{}] * (limits.EVENTS_PER_REQUEST + 1)), 413, "at most 10,000 events"),
        (" " * (limits.MESSAGE_BYTES + 1), 413, "16 MiB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_request_gets_a_problem_document(api, body, status, detail):
    response = api.http.post("/v1/events", content=body)
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert detail in response.json()["detail"]


def test_another_site_cannot_post_through_a_browser(api, name):
    for headers in ({"Origin": "https://example.org"}, {"Host": "example.org"}):
        assert api.http.post("/v1/events", json=absent(name, "W1"), headers=headers).status_code == 403


def test_operations_routes(api):
    assert api.http.get("/healthz").is_success
    assert "/v1/lines/{line}/what-if" in api.http.get("/openapi.json").json()["paths"]
    assert "retakt_consumer_lag" in api.http.get("/metrics").text


def test_a_trade_off_is_simulated_and_adopted(api, name):
    defined(api, name)
    front = api.http.post(f"/v1/lines/{name}/tradeoffs", json={"time_limit": 0.5}).json()
    leaner = next(option for option in front["options"] if option["workers"] == 2)
    comparison = api.http.post(f"/v1/lines/{name}/simulate", json={"compare": leaner, "horizon": 6000}).json()
    assert comparison["units_gained"]["mean"] == 99 - 148
    assert api.http.post(f"/v1/lines/{name}/simulate").json()["units"]["mean"] == 718
    assert api.http.post(f"/v1/lines/{name}/simulate", json={"flow": "fast"}).status_code == 422
    assert (
        api.decide(event("plan.adopted", {"plan": leaner, "based_on": front["based_on"]}, name))["workers_assigned"]
        == 2
    )


def test_a_proposal_is_shown_and_approved(api, name):
    defined(api, name, policy={"approve_above": 0})
    proposal = api.decide(absent(name, "W2"))["proposal"]
    assert (api.get(name)["proposed"]["proposal"], api.get(f"{name}/plan")["stale"]) == (proposal, True)
    assert api.decide(event("plan.approved", {"proposal": proposal}, name))["version"] == 2
