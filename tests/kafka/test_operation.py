"""Starting, connecting and stopping."""

import asyncio

import pytest

from retakt import InvalidInput
from retakt_services.kafka.admin import ensure_topics
from tests.support.http import samples
from tests.support.lines import event, gearbox
from tests.support.processes import Service, eventually, run

SERVICES = ("gateway", "monitor", "rebalancer")


@pytest.mark.only_in_test_all
def test_the_services_wait_for_the_broker_and_stop_cleanly(cluster):
    cluster.kafka.stop()
    services = gateway, *_ = [cluster.start(name) for name in SERVICES]
    for service in services:
        eventually(lambda service=service: "waiting for Kafka" in service.log.read_text())
        assert (service.answers("/healthz"), service.answers("/readyz")) == (True, False)
    assert gateway.http.post("/v1/events", json=event("line.retired")).status_code == 503
    cluster.kafka.start()
    assert gateway.ready().decide(event("line.defined", gearbox()))["version"] == 1
    for service in services:
        service.ready()

    cluster.kafka.stop()
    eventually(lambda: samples(gateway)["retakt_kafka_reachable"] == [0])
    assert (gateway.answers(), gateway.get("line/plan")["version"]) == (True, 1)
    eventually(lambda: not any(service.answers() for service in services[1:]))
    cluster.kafka.start()
    assert [service.ready().stop() for service in services] == [0, 0, 0]


def test_tls_and_sasl_from_the_environment(cluster):
    env = cluster.env | {
        "RETAKT_KAFKA": cluster.kafka.secure_address,
        "RETAKT_TLS_CA": str(cluster.kafka.certificate),
        "RETAKT_SASL_USERNAME": "mes",
        "RETAKT_SASL_PASSWORD": "secret",
    }
    gateway, _ = (cluster.enter_context(Service(cluster.folder, name, env=env)) for name in ("gateway", "rebalancer"))
    assert gateway.ready().decide(event("line.defined", gearbox()))["version"] == 1


@pytest.mark.parametrize(
    ("topics", "message"),
    [
        ({"state": (2, {"cleanup.policy": "delete"})}, "would drop a quiet line's last record"),
        ({"events": (2, {"cleanup.policy": "compact"})}, "would drop events"),
        ({"events": (2, {}), "alerts": (3, {})}, "the same number of partitions"),
    ],
)
def test_topics_that_could_lose_a_line_are_refused(cluster, topics, message):
    for name, (partitions, config) in topics.items():
        cluster.create(f"{cluster.prefix}.{name}", partitions, config)
    with pytest.raises(InvalidInput, match=message):
        asyncio.run(ensure_topics(cluster.settings()))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "kafka: is required"),
        (["--kafka", "kafka://localhost:9092"], "should be host:port"),
        (["--kafka", "localhost", "--sasl-username", "mes"], "both a user name and a password"),
        (["--kafka", "localhost", "--host", "0.0.0.0"], "needs read tokens"),
    ],
)
def test_bad_settings_exit_with_2(flags, message):
    result = run("monitor", *flags)
    assert (result.returncode, message in result.stderr) == (2, True)
