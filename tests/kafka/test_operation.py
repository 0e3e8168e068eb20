"""Starting, connecting and stopping."""

import asyncio

import pytest
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from retakt import InvalidInput
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.topics import ensure_topics
from tests.support.lines import event, gearbox
from tests.support.processes import Service, eventually, run

SERVICES = ("gateway", "monitor", "rebalancer")


def test_the_services_wait_for_the_broker_and_stop_cleanly(cluster):
    cluster.kafka.stop()
    services = gateway, *_ = [cluster.start(name) for name in SERVICES]
    for service in services:
        eventually(lambda service=service: "waiting for Kafka" in service.log.read_text())
        assert (service.answers("/healthz"), service.answers("/readyz")) == (True, False)
    assert gateway.http.post("/v1/events", json=event("line.retired")).status_code == 503
    cluster.kafka.start()
    assert gateway.ready().decide(event("line.defined", gearbox()))["version"] == 1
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
    refused = cluster.enter_context(Service(cluster.folder, "monitor", "--sasl-password", "wrong", env=env))
    eventually(lambda: "waiting for Kafka" in refused.log.read_text())
    assert not refused.answers()


@pytest.mark.parametrize(
    ("topics", "message"),
    [
        ({"state": (2, {"cleanup.policy": "delete"})}, "would drop a quiet line's last record"),
        ({"events": (2, {"cleanup.policy": "compact"})}, "would drop events"),
        ({"events": (2, {}), "alerts": (3, {})}, "the same number of partitions"),
    ],
)
async def test_topics_that_could_lose_a_line_are_refused(cluster, topics, message):
    admin = AIOKafkaAdminClient(bootstrap_servers=cluster.kafka.address)
    await admin.start()
    await admin.create_topics(
        [
            NewTopic(f"{cluster.prefix}.{name}", count, 1, topic_configs=config)
            for name, (count, config) in topics.items()
        ]
    )
    await admin.close()
    await asyncio.sleep(0.5)
    with pytest.raises(InvalidInput, match=message):
        await ensure_topics(KafkaSettings(kafka=[cluster.kafka.address], topic_prefix=cluster.prefix))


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
