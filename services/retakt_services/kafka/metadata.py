"""The brokers that are up, and some topics with their ids.

This takes version 10 of Kafka's Metadata request, which aiokafka lacks. Its own request has no ids, and either lists
every topic of the cluster or creates the ones that it names.
"""

from typing import Any, NamedTuple

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import Boolean, CompactArray, CompactString, Int16, Int32, Int64, Schema, TaggedFields

_METADATA, _VERSION = 3, 10
_TEXT, _NODES, _TAGS = CompactString("utf-8"), CompactArray(Int32), ("tags", TaggedFields)
_UUID = Schema(("high", Int64), ("low", Int64))
_NO_ID = (0, 0)
_BROKERS = CompactArray(("node", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS)
_PARTITIONS = CompactArray(
    *(("error", Int16), ("index", Int32), ("leader", Int32), ("epoch", Int32)),
    *(("replicas", _NODES), ("in_sync", _NODES), ("offline", _NODES), _TAGS),
)
_TOPICS = CompactArray(
    *(("error", Int16), ("name", _TEXT), ("id", _UUID), ("is_internal", Boolean)),
    *(("partitions", _PARTITIONS), ("operations", Int32), _TAGS),
)


class Topic(NamedTuple):
    partitions: int
    replicas: int
    """Of the partition that has the fewest."""
    id: str | None
    """None if the broker is too old to say."""


class Metadata(NamedTuple):
    brokers: list[int]
    topics: dict[str, Topic]
    """Those that exist."""


class _Answer(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = _METADATA, _VERSION
    SCHEMA = Schema(
        *(("throttle", Int32), ("brokers", _BROKERS), ("cluster", _TEXT), ("controller", Int32)),
        *(("topics", _TOPICS), ("operations", Int32), _TAGS),
    )


class _Question(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = _METADATA, _VERSION, True, _Answer
    SCHEMA = Schema(
        ("topics", CompactArray(("id", _UUID), ("name", _TEXT), _TAGS)),
        *(("may_create", Boolean), ("with_cluster_operations", Boolean), ("with_topic_operations", Boolean), _TAGS),
    )


class _Request(Request[_Question]):  # type: ignore[misc]
    API_KEY = _METADATA

    def __init__(self, topics: list[str]) -> None:
        self._topics = topics

    def build(self, request_struct_class: Any) -> Any:
        return request_struct_class([(_NO_ID, topic, {}) for topic in self._topics], False, False, False, {})


async def metadata(admin_client: Any, topics: list[str]) -> Metadata:
    try:
        answer = (await admin_client._send_request(_Request(topics))).to_object()
    except NotImplementedError:
        return await _from_an_old_broker(admin_client, topics)
    found = {each["name"]: _topic(each) for each in answer["topics"] if each["partitions"]}
    return Metadata([broker["node"] for broker in answer["brokers"]], found)


async def _from_an_old_broker(admin_client: Any, topics: list[str]) -> Metadata:
    brokers, described = (await admin_client.describe_cluster())["brokers"], await admin_client.describe_topics()
    found = {each["topic"]: _topic(each) for each in described if each["topic"] in topics and each["partitions"]}
    return Metadata([broker["node_id"] for broker in brokers], found)


def _topic(described: dict[str, Any]) -> Topic:
    partitions, id_ = described["partitions"], tuple(described.get("id", {}).values())
    replicas = min(len(partition["replicas"]) for partition in partitions)
    return Topic(len(partitions), replicas, _UUID.encode(id_).hex() if any(id_) else None)
