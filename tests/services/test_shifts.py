"""Shifts over HTTP, on both back ends."""

from datetime import timedelta

from tests.support.http import samples
from tests.support.lines import event, shifts_around_now
from tests.support.processes import Service, eventually


def test_the_coming_shift_and_the_outlook(api, name):
    definition, start = shifts_around_now(name)
    assert api.decide(event("line.defined", definition, name))["shifts"]["coming"]["crew"] == "B"
    api.decide(event("schedule.changed", {"shifts": [{"start": start.isoformat(), "units": 144}]}, name))
    assert (api.get(name)["scheduled"]["takt"], api.get(f"{name}/plan")["takt"]) == (50, 45)
    assert "B1 at station" in api.http.get(f"/v1/lines/{name}/report?shift=coming").text
    shifts = api.get(f"{name}/outlook", shifts=2)["shifts"]
    assert [(each["crew"], each["status"], each["takt"]) for each in shifts] == [
        ("B", "meets_takt", 50),
        ("A", "meets_takt", 45),
    ]
    api.post(event("line.retired", subject=name))


def test_a_metric_warns_of_a_shift_that_will_fall_short_also_after_a_restart(tmp_path):
    definition, start = shifts_around_now("line")
    away = {"worker": "B1", "from": (start + timedelta(days=1)).isoformat()}
    away["until"] = (start + timedelta(days=1, hours=2)).isoformat()

    def warning():
        found = samples(service, line="line")
        return found.get("retakt_coming_shifts_short") == [1] and found["retakt_next_short_shift_timestamp_seconds"]

    with Service(tmp_path, "serve", "--data", tmp_path) as service:
        service.ready().decide(event("line.defined", definition), event("worker.absent", away))
        assert eventually(warning) == [(start + timedelta(days=1)).timestamp()]
        service.stop()
        service.start().ready()
        assert eventually(warning)
