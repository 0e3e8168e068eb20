"""What a new owner refuses to go on from."""

import pytest

from retakt.model.errors import InvalidInput
from retakt_services.kafka import metadata
from retakt_services.kafka.admin import admin, ensure_topics
from retakt_services.kafka.clients import consumer
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.rebalancer.recovery import starting_point


@pytest.fixture
def settings(cluster):
    return KafkaSettings(kafka=cluster.kafka.address, topic_prefix=cluster.prefix, partitions=1)


async def test_published_plans_without_a_state_are_refused(cluster, settings):
    layout = await ensure_topics(settings)
    async with consumer(settings) as reader, cluster.producer() as writer:
        assert (await starting_point(reader, settings, layout, 0, stored=None)).next == 0
        await writer.send_and_wait(f"{cluster.prefix}.plans", b"{}", b"line")
        with pytest.raises(InvalidInput, match="has lost the lines whose plans were published"):
            await starting_point(reader, settings, layout, 0, stored=None)


async def test_a_broker_too_old_for_topic_ids_tells_all_the_rest(settings, monkeypatch):
    await ensure_topics(settings)
    async with admin(settings) as cluster:
        new = await cluster.metadata()
        monkeypatch.setattr(metadata._Request, "prepare", lambda *_: (_ for _ in ()).throw(NotImplementedError))
        old = await cluster.metadata()
    assert len({topic.id for topic in new.topics.values()}) == 5
    assert old == (new.brokers, {name: topic._replace(id=None) for name, topic in new.topics.items()})
