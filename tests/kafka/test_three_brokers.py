import asyncio

import pytest

from retakt_services.kafka.admin import admin, ensure_topics
from retakt_services.kafka.diagnosis import Refused
from tests.support import chaos
from tests.support.http import samples
from tests.support.kafka import Cluster, Trio
from tests.support.processes import eventually
from tests.support.tools import need

pytestmark = pytest.mark.only_in_test_all


@pytest.fixture(scope="module")
def trio(tmp_path_factory):
    need("java"), need("mvn")
    with Trio(tmp_path_factory.mktemp("trio")) as brokers:
        yield brokers


def test_topics_wait_for_their_replicas_and_too_few_are_reported(trio, tmp_path):
    async def replicas(settings):
        async with admin(settings) as brokers:
            await brokers.ensure_topics()
            return {topic.replicas for topic in (await brokers.topics()).values()}

    with Cluster(trio.start(2), tmp_path) as patient, Cluster(trio, tmp_path) as hasty:
        with pytest.raises(Refused, match="needs 3 replicas"):
            asyncio.run(ensure_topics(patient.settings()))
        assert asyncio.run(replicas(hasty.settings(replication=1))) == {1}
        monitor = hasty.start("monitor")
        trio.start()
        assert asyncio.run(replicas(patient.settings())) == {3}
        eventually(lambda: samples(monitor.ready()).get("retakt_topic_replicas_lacking") == [2] * 5)
        assert "has 1 of 3 replicas" in monitor.log.read_text()


def test_no_event_is_lost_when_brokers_are_killed_and_frozen(trio, tmp_path):
    with Cluster(trio.start(), tmp_path, session_timeout=6) as cluster:
        events, plans = chaos.run(cluster, ["kill a broker", "freeze a broker"], least_events=300, rate=30)
    assert events >= 300
    assert plans > 12
