"""Events that cannot be read never wait in silence."""

import asyncio
import json

import pytest

from tests.support.http import samples
from tests.support.lines import event, gearbox
from tests.support.processes import Service, eventually, run

pytestmark = pytest.mark.only_in_test_all

WITHOUT_CODECS = "import sys; sys.modules['cramjam'] = None; from retakt_services.cli import main; main()"


def is_stalled(service, waiting):
    found = samples(service)
    return found.get("retakt_consumer_stalled") == [1] and found["retakt_consumer_lag"][0] >= waiting


def changes(count):
    return [event("demand.changed", {"cycle_time": 61 + number}) for number in range(count)]


def test_a_stall_shows_in_readiness_lag_and_its_own_metric_whatever_its_cause(cluster):
    flags = ["--kafka", cluster.kafka.address, "--partitions", 1, "--stall-after", 2]
    rebalancer = Service(cluster.folder, "rebalancer", *flags, env=cluster.env)
    rebalancer.command[1:3] = ["-c", WITHOUT_CODECS]
    cluster.partitions = 1
    cluster.enter_context(rebalancer).ready()

    async def send_behind_an_open_transaction():
        async with cluster.producer(transactional_id=cluster.prefix) as hung, hung.transaction():
            await hung.send_and_wait(f"{cluster.prefix}.events", json.dumps(event("line.defined", gearbox())).encode())
            await asyncio.to_thread(cluster.send, *changes(5))
            await asyncio.to_thread(eventually, lambda: is_stalled(rebalancer, 6))
            assert "has been stalled" in rebalancer.http.get("/readyz").text
            eventually(lambda: "has been stalled" in rebalancer.log.read_text())

    asyncio.run(send_behind_an_open_transaction())
    cluster.decided("line", 6)
    assert samples(rebalancer.ready())["retakt_consumer_stalled"] == [0]

    cluster.send(*changes(200), codec="zstd")
    eventually(lambda: "UnsupportedCodec" in rebalancer.http.get("/readyz").text)
    eventually(lambda: is_stalled(rebalancer, 200))
    for _ in range(100):  # Across the restarts of the partition's owner.
        assert not rebalancer.answers()
        assert is_stalled(rebalancer, 200)


def test_an_events_topic_that_was_made_again_is_refused_until_the_operator_says_to_go_on(cluster):
    rebalancer = cluster.start("rebalancer").ready()
    cluster.send(event("line.defined", gearbox()), *changes(19))
    cluster.decided("line", 20)
    assert rebalancer.stop() == 0
    topic = f"{cluster.prefix}.events"
    cluster.administer(lambda client: client.delete_topics([topic]))
    cluster.create(topic, cluster.partitions)
    cluster.send(*changes(25))

    assert rebalancer.start().popen.wait(120) == 2
    assert '"retakt resume" lets the rebalancers go on' in rebalancer.log.read_text()
    assert "from their beginning" in run("resume", *cluster.flags).stderr
    rebalancer.start()
    assert cluster.decided("line", 45)["takt"] == 85

    cluster.administer(lambda client: client.delete_topics([topic]))
    assert rebalancer.popen.wait(120) == 2  # This broker makes a topic again as soon as a client asks for it.
    assert "made again while this service ran" in rebalancer.log.read_text()
