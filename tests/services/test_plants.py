import asyncio

import pytest

from retakt.engine import next_wakeup
from retakt_services.database import Database
from retakt_services.states.table import put_state
from tests.support.http import samples
from tests.support.lines import at, event
from tests.support.plants import Works, absent, chain, member
from tests.support.processes import Service, eventually


def morning(service, name, **fields):
    for each in chain(name, plant=name, **fields):
        service.decide(each)


def on_loan(service, name):
    return {each["worker"][-2:] for each in service.http.get(f"/v1/plants/{name}").json()["loans_in_force"]}


def retire(service, name):
    service.post(*(event("line.retired", subject=name + line) for line in "ABC"))


def test_advice_is_carried_out_and_counted(api, name):
    morning(api, name)
    advice = api.http.get(f"/v1/plants/{name}/staffing").json()
    assert (advice["units_short_before"], advice["units_short_after"]) == (480, 0)
    assert advice["loans"][0].items() >= {"worker": f"{name}B2", "from": f"{name}B", "to": f"{name}A"}.items()
    api.post(*advice["events"])
    eventually(lambda: samples(api, plant=name).get("retakt_plant_loans") == [2])
    assert [api.get(name + line)["status"] for line in "ABC"] == ["meets_takt"] * 3
    assert [api.get(name + line)["rejections"] for line in "ABC"] == [[]] * 3
    assert len(api.post(*advice["events"])["repeats"]) == 4
    assert api.http.get(f"/v1/plants/{name}/training").json()["trainings"]
    retire(api, name)


def test_lines_that_allow_it_get_their_loans_unasked(serve, name):
    morning(serve, name, policy={"loans": "automatic", "worker_value": 0})
    eventually(lambda: on_loan(serve, name) == {"B2", "C3"})
    retire(serve, name)


def test_a_handover_that_a_kill_broke_off_is_finished(tmp_path):
    with Service(tmp_path, "serve", "--data", tmp_path) as service:
        morning(service.ready(), "p")
        service.post(service.http.get("/v1/plants/p/staffing").json()["events"][0])
        service.kill()
        service.start().ready()
        eventually(lambda: on_loan(service, "p") == {"B2", "C3"})


@pytest.mark.only_in_test_all
def test_a_service_that_has_slept_across_a_timer_advises_only_once_the_lines_have_caught_up(tmp_path):
    """Its advice on the lines as they were stored would be rejected."""
    booked = {"from": at(hours=1)}
    works = Works(*chain(policy={"loans": "automatic", "worker_value": 0})[:3], absent("A1", **booked))
    database = Database(tmp_path / "retakt.db")
    states = works.states.values()
    asyncio.run(database.run(lambda db: [put_state(db, each.id, each.dump(), next_wakeup(each)) for each in states]))
    database.close()
    with Service(tmp_path, "serve", "--data", tmp_path) as service:
        service.ready()
        eventually(lambda: on_loan(service, "plant") == {"B2", "C3"})
        assert [service.get(line)["rejections"] for line in "ABC"] == [[]] * 3


@pytest.mark.parametrize("spare", [[], [{"id": "spare"}]], ids=["no loan", "a loan"])
def test_a_line_waits_for_an_automatic_loan_only_if_there_is_one(serve, name, spare):
    fields = {"plant": name, "policy": {"loans": "automatic", "wait_for_loans": 600, "worker_value": 0}}
    for each in (member(f"{name}A", **fields), member(f"{name}B", more=spare, **fields)):
        serve.decide(each)
    assert serve.decide(absent(f"{name}A1"))["status"] == "awaits_approval"
    eventually(lambda: serve.get(f"{name}A")["status"] == ("meets_takt" if spare else "misses_takt"))
    assert serve.get(f"{name}A/kpis")["totals"]["tasks_moved"] == (0 if spare else 1)
    serve.post(*(event("line.retired", subject=name + line) for line in "AB"))
