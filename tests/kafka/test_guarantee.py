"""No accepted event is lost or applied twice, whatever happens to the processes."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from tests.support import chaos
from tests.support.lines import event, gearbox
from tests.support.processes import eventually


@pytest.mark.only_in_test_all
def test_kills_stalls_joins_leaves_repeats_and_a_broker_restart(cluster):
    gateway = cluster.start("gateway")
    events, plans = chaos.run(cluster, ["kill", "stall", "leave", "restart a broker", "kill"], least_events=500)
    assert plans > 24

    def events_at_the_gateway():
        return sum(
            gateway.get(f"{line['id']}/kpis")["totals"]["events"] for line in gateway.http.get("/v1/lines").json()
        )

    eventually(lambda: events_at_the_gateway() == events)


@pytest.mark.only_in_test_all(forks=True)
def test_state_over_a_megabyte_and_timers_survive_a_failover(cluster):
    rebalancers = [cluster.start("rebalancer").ready()]
    rng, big = random.Random(0), gearbox(id="big")
    more = [{"id": f"t{n}", "time": 0, "name": rng.randbytes(1000).hex()} for n in range(1500)]
    big["line"]["tasks"] += more
    big["plan"]["stations"][0]["workplaces"][0]["tasks"] += [{"id": task["id"]} for task in more]
    soon = datetime.now(UTC) + timedelta(seconds=6)
    calendar = {"time_zone": "UTC", "lead_minutes": 0, "shifts": [{"start": f"{soon:%H:%M:%S}"}]}
    cluster.send(event("line.defined", big, "big"), event("line.defined", gearbox(calendar=calendar)))
    cluster.decided("big", 1), cluster.decided("line", 1)
    assert sum(len(record.value) for record in cluster.records("state")) > 1_500_000

    rebalancers[0].kill()
    rebalancers += [cluster.start("rebalancer") for _ in range(2)]
    cluster.send(event("worker.absent", {"worker": "W2"}, "big"))
    assert cluster.decided("big", 2)["tasks_moved"] == 2

    def shifts():
        return [c for kpis in cluster.read("kpis", "line") for c in kpis["caused_by"] if c["id"].startswith("shift/")]

    eventually(shifts)
    assert rebalancers[1].ready().stop() == 0
    cluster.send(event("demand.changed", {"cycle_time": 70}))
    cluster.decided("line", 2)
    assert len(shifts()) == 1
