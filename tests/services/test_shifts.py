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


def test_a_metric_warns_of_a_certificate_whose_end_will_stop_a_shift(serve, name):
    definition, start = shifts_around_now(name)
    update = {"id": "B1", "certified_until": {"weld": (start + timedelta(hours=5)).isoformat()}}
    serve.decide(event("line.defined", definition, name), event("roster.changed", {"update": [update]}, name))
    found = eventually(lambda: samples(serve, line=name).get("retakt_certificate_trouble_timestamp_seconds"))
    assert found == [(start + timedelta(days=1)).timestamp()]
    serve.post(event("line.retired", subject=name))


def test_a_rotation_for_either_shift_publishes_nothing(api, name):
    api.decide(event("line.defined", shifts_around_now(name)[0], name))
    for shift, crew in (("running", "A"), ("coming", "B")):
        people = api.get(f"{name}/rotation", periods=2, shift=shift)["people"]
        assert {each["worker"]: len(set(each["stations"])) for each in people} == {
            f"{crew}1": 1,
            f"{crew}2": 2,
            f"{crew}3": 2,
        }
    assert "Period 4" in api.http.get(f"/v1/lines/{name}/rotation?format=html").text
    assert api.http.get(f"/v1/lines/{name}/rotation?even_out=noise").status_code == 422
    assert api.get(name)["version"] == 1
    api.post(event("line.retired", subject=name))
