"""Programs and services of the last release work beside today's, and today's will work beside the next."""

import json
from pathlib import Path

import jsonschema
import pytest

import retakt
from retakt.model.outgoing import UnknownEvent, read_outgoing
from tests.support import chaos
from tests.support.http import samples
from tests.support.lines import event, gearbox, tasks
from tests.support.processes import eventually
from tests.support.released import Released
from tools.schemas import FOLDER, incoming_examples

SCHEMAS = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("data/released-schemas/*")}

CLIENT = """
import json, sys
from retakt_services.client import Client, new_event
with Client(sys.argv[1]) as client:
    for type_, data in json.loads(sys.argv[3]):
        print(*(outcome.type for outcome in client.decide([new_event(type_, sys.argv[2], data)])))
    print(client.plan(sys.argv[2]).version)
"""


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return Released(tmp_path_factory.mktemp("released"))


def test_lines_with_released_features_satisfy_the_released_schemas():
    story = [json.loads(path.read_text()) for path in incoming_examples() if "line.changed" not in path.name]
    scarce = gearbox(id="scarce", tasks=tasks(*[20] * 6, chain=True, c={"skills": ["weld"]}))
    scarce["line"]["workers"][1]["skills"] = ["weld"]
    story += [event("line.defined", scarce, "scarce"), event("demand.changed", {"cycle_time": 30}, "scarce")]
    story += [event("worker.absent", {"worker": worker}, "scarce") for worker in ("W1", "W2", "W9")]
    for name in ("alarm-cell", "motorcycle", "truck-cab"):
        line = json.loads((FOLDER.parent / f"examples/lines/{name}.json").read_text())
        story.append(event("line.defined", {"line": line}, line["id"]))
    outgoing = [each.model_dump(mode="json") for each in retakt.replay(story, iterations=50_000)]
    assert {each["type"] for each in outgoing} == SCHEMAS.keys()
    for each in outgoing:
        jsonschema.Draft202012Validator(SCHEMAS[each["type"]]).validate(each)


def test_readers_ignore_the_fields_and_types_of_a_later_release():
    known = json.loads((FOLDER / "examples/out/retakt.plan.published.json").read_text())
    later = json.loads(json.dumps(known)) | {"tenant": "north"}
    later["data"]["weather"] = later["data"]["stations"][0]["floor_space"] = later["data"]["kpis"]["strain"] = 1
    assert read_outgoing(json.dumps(later).encode()) == read_outgoing(json.dumps(known).encode())
    assert isinstance(read_outgoing(json.dumps(later | {"type": "retakt.shift.planned"}).encode()), UnknownEvent)
    with pytest.raises(retakt.InvalidInput, match="weather: unknown field"):
        retakt.Plan.read(later["data"])


@pytest.mark.only_in_test_all
def test_the_released_client_works_with_todays_service(released, serve, name):
    day = [["line.defined", gearbox(id=name)], *(["worker.absent", {"worker": w}] for w in ("W1", "W9", "W2", "W3"))]
    *outcomes, version = released.python(CLIENT, serve.url, name, json.dumps(day)).splitlines()
    firsts = [each.split()[0].removeprefix("retakt.") for each in outcomes]
    assert firsts == ["plan.published", "plan.published", "event.rejected", "plan.published", "line.blocked"]
    assert version == "3"


@pytest.mark.only_in_test_all
def test_a_rolling_upgrade_under_load(released, cluster):
    released.python("warmup.warm_up()")
    old = [released.start(cluster, name) for name in ("rebalancer", "rebalancer", "gateway", "monitor")]
    *rebalancers, gateway, monitor = [service.ready() for service in old]
    mes = chaos.Mes(cluster, [f"line-{number}" for number in range(8)], rate=30, seed=0)
    mes.start()
    for rebalancer in rebalancers:
        cluster.start("rebalancer").ready()
        assert rebalancer.stop() == 0
    upgraded_at = mes.count
    eventually(lambda: mes.count > upgraded_at + 100)
    events, _ = chaos.finish(cluster, mes)

    eventually(lambda: sum(samples(monitor)["retakt_events_total"]) == events)
    eventually(lambda: sum(gateway.get(f"{line}/kpis")["totals"]["events"] for line in mes.lines) == events)
    assert all(gateway.get(line) and gateway.get(f"{line}/plan") for line in mes.lines)
    assert "Skipped" not in gateway.log.read_text() + monitor.log.read_text()
