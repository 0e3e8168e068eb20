"""What is particular to `retakt serve`: its file, its tokens and its metrics."""

import sqlite3
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.http import samples
from tests.support.lines import event, gearbox
from tests.support.processes import Service, eventually, run

READ, WRITE = "r" * 16, "w" * 16


@pytest.mark.only_in_test_all  # The kills come while the search is being loaded.
def test_accepted_events_survive_kill_9_and_take_effect_once(tmp_path):
    sent = [event("line.defined", gearbox())]
    with Service(tmp_path, "serve", "--data", tmp_path, "--burst-ms", 1000) as service:
        for round_ in range(3):
            eventually(lambda: service.answers("/healthz"))
            sent += [event("demand.changed", {"cycle_time": takt}) for takt in (50, 60 + round_)]
            service.post(*sent)
            service.kill()
            service.start()
        kpis = eventually(lambda: service.ready().get("line/kpis"))
        assert (kpis["takt"], kpis["totals"]["events"]) == (62, len(sent))
        assert len(service.post(*sent)["repeats"]) == len(sent)
        assert service.stop() == 0


def test_a_timer_survives_a_restart(tmp_path):
    with Service(tmp_path, "serve", "--data", tmp_path) as service:
        service.ready().decide(event("line.defined", gearbox()))
        soon = datetime.now(UTC) + timedelta(seconds=2)
        service.decide(event("worker.absent", {"worker": "W1", "from": soon.isoformat()}))
        service.kill()
        eventually(lambda: datetime.now(UTC) > soon)  # It falls due while the service is down.
        service.start().ready()
        assert eventually(lambda: service.get("line")["absent"]) == ["W1"]


def test_reading_and_writing_have_separate_tokens(tmp_path):
    tokens = {"RETAKT_READ_TOKENS": f"other,{READ}", "RETAKT_WRITE_TOKENS": WRITE}
    with Service(tmp_path, "serve", "--data", tmp_path, env=tokens) as service:
        http = service.ready().http
        for token, reading, writing in (("wrong", 401, 401), (READ, 200, 403), (WRITE, 403, 202)):
            headers = {"Authorization": f"Bearer {token}"}
            assert http.get("/v1/lines", headers=headers).status_code == reading
            assert http.get("/metrics", headers=headers).status_code == reading
            assert http.post("/v1/events", json=event("line.retired"), headers=headers).status_code == writing
        assert http.get("/v1/stream").status_code == 401


def test_any_address_but_loopback_needs_tokens(tmp_path):
    result = run("serve", "--host", "0.0.0.0", "--read-token", READ, "--data", tmp_path)
    assert (result.returncode, "needs write tokens" in result.stderr) == (2, True)


def test_a_folder_in_use_and_a_later_format_are_refused(serve, tmp_path):
    assert "another Retakt is using" in run("serve", "--data", serve.log.parent / "data").stderr
    sqlite3.connect(tmp_path / "retakt.db").execute("PRAGMA user_version = 99").connection.close()
    assert "has format 99, from a later Retakt" in run("serve", "--data", tmp_path).stderr


def test_metrics_are_in_base_units_and_go_with_the_line(serve, name):
    serve.decide(event("line.defined", gearbox(id=name, time_unit="min"), name))
    serve.decide(event("worker.absent", {"worker": "W9"}, name), event("worker.absent", {"worker": "W2"}, name))
    expected = {
        "cycle_time_seconds": [3600],
        "takt_seconds": [3600],
        "line_efficiency_ratio": [1],
        "station_utilization_ratio": [1, 1],
        "smoothness_seconds": [0],
        "plan_similarity_ratio": [2 / 3],
        "workers_present": [2],
        "workers_assigned": [2],
        "demand_shortfall_ratio": [0],
        "line_blocked": [0],
        "plan_version": [2],
        "tasks_moved_total": [2],
        "events_total": [2],
        "events_rejected_total": [1],
        "solve_duration_seconds_count": [2],
        "event_to_plan_seconds_count": [2],
    }
    found = samples(serve, line=name)
    assert {metric: found[f"retakt_{metric}"] for metric in expected} == expected
    serve.post(event("line.retired", subject=name))
    eventually(lambda: not samples(serve, line=name))
