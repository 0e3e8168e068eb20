"""`serve` and Kafka make the same of the same events."""

import base64
import json
import re
from pathlib import Path

import pytest

import retakt_services
from retakt_services.metrics.backlog import Backlog
from tests.support.lines import event, gearbox
from tests.support.processes import eventually


def story(name):
    def about(type_, data=None, **attributes):
        return event(type_, data, name, **attributes)

    defined, again = about("line.defined", gearbox(id=name)), about("line.defined", gearbox(id=name))
    absent, elsewhere = (
        about("worker.absent", {"worker": "W2"}),
        event("line.defined", gearbox(id=f"{name}-2"), f"{name}-2"),
    )
    return {
        "resent once the line exists": ([[absent], [defined], [absent]], 2),
        "resent in one burst": ([[absent, defined, absent]], 2),
        "resent after a retirement": ([[defined], [about("line.retired")], [absent], [again], [absent]], 2),
        "repeated after its effect": ([[defined, absent], [about("worker.returned", {"worker": "W2"})], [absent]], 3),
        "an id that another line had": ([[elsewhere], [defined], [absent | {"id": elsewhere["id"]}]], 2),
    }


def has_outcome(api, sent):
    answers = [api.http.get(f"/v1/lines/{sent['subject']}{part}") for part in ("", "/kpis/history")]
    is_gone = sent["type"] == "retakt.line.retired" and answers[0].status_code == 404
    return is_gone or any(f'"{sent["id"]}"' in answer.text for answer in answers)


@pytest.mark.parametrize("title", story(""))
def test_a_sequence_of_events_ends_the_same(api, name, title):
    requests, present = story(name)[title]
    for events in requests:
        api.post(*events)
        eventually(lambda events=events: has_outcome(api, events[-1]))
    assert api.decide(event("demand.changed", {"cycle_time": 61}, name))["workers_present"] == present


def test_data_in_base64_is_read_or_refused(api, name):
    api.decide(event("line.defined", gearbox(id=name), name))
    revision = event("product.revised", subject=name, data_base64=base64.b64encode(b'{"remove": ["f"]}').decode())
    del revision["data"]
    assert api.decide(revision)["version"] == 2
    refusal = api.http.post("/v1/events", json=revision | {"data_base64": base64.b64encode(b"<xml/>").decode()})
    assert (refusal.status_code, "data_base64" in refusal.text) == (422, True)


@pytest.mark.parametrize("content_type", ["application/cloudevents+json", "application/json"])
def test_a_structured_event_may_have_ce_headers_too(api, name, content_type):
    sent = event("line.defined", gearbox(id=name), name)
    headers = {"content-type": content_type, "ce-id": sent["id"], "ce-type": sent["type"]}
    assert api.http.post("/v1/events", content=json.dumps(sent), headers=headers).status_code == 202
    assert eventually(lambda: api.get(f"{name}/plan"))["version"] == 1


def test_a_stall_is_waiting_without_progress():
    now = [0]
    backlog = Backlog(30, lambda: now[0])
    stalls = []
    for now[0], waiting, progress in [(0, 0, 7), (100, 5, 7), (125, 9, 8), (150, 9, 8), (156, 9, 8), (157, 0, 8)]:
        backlog.note("events", 0, waiting, progress)
        stalls.append(backlog.why_stalled())
    assert stalls == [None, None, None, None, "events/0 has been stalled for 31 s, with 9 waiting", None]


def test_no_query_uses_syntax_that_old_sqlite_lacks():
    too_new = re.compile(r"\bRETURNING\b|\bSTRICT\b|\bDROP COLUMN\b|\bMATERIALIZED\b|->>|\bunixepoch\(|\biif\(")
    assert [
        path.name for path in Path(retakt_services.__file__).parent.rglob("*.py") if too_new.search(path.read_text())
    ] == []
