"""A small MES on aiokafka: it sends events one at a time, and prints what comes of each.

python examples/mes_client.py localhost:9092 schemas/examples/in/*.json
"""

import asyncio
import json
import os
import sys
import uuid
from pathlib import Path
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

PREFIX = os.environ.get("RETAKT_TOPIC_PREFIX", "retakt")
HEADERS = [("content-type", b"application/cloudevents+json")]


async def outcome_of(event: dict[str, Any], consumer: AIOKafkaConsumer) -> str:
    """Every event ends in exactly one of: KPIs, a rejection, or the removal of its line."""
    while True:
        answer = json.loads((await consumer.getone()).value)
        data = answer["data"]
        causes = [data["event"]] if answer["type"] == "retakt.event.rejected" else data["caused_by"]
        if not any(
            isinstance(c, dict) and (c.get("source"), c.get("id")) == (event["source"], event["id"]) for c in causes
        ):
            continue
        match answer["type"]:
            case "retakt.kpis.updated":
                return f"{data['status']}, plan {data['version']}, {data['tasks_moved']} moved"
            case "retakt.event.rejected":
                return f"rejected: {data['reason']}"
            case "retakt.line.removed":
                return "removed"


async def main(servers: str, events: list[dict[str, Any]]) -> None:
    run = uuid.uuid4()  # A repeat has no outcome, so each run of this example is a source of its own.
    producer = AIOKafkaProducer(bootstrap_servers=servers, enable_idempotence=True)
    consumer = AIOKafkaConsumer(bootstrap_servers=servers, isolation_level="read_committed")
    async with producer, consumer:
        topics = (f"{PREFIX}.kpis", f"{PREFIX}.alerts")  # The plans themselves are in PREFIX.plans.
        partitions = [TopicPartition(topic, n) for topic in topics for n in await producer.partitions_for(topic)]
        consumer.assign(partitions)
        await consumer.seek_to_end()
        for event in events:
            event["source"] += f"/{run}"
            await producer.send_and_wait(
                f"{PREFIX}.events", json.dumps(event).encode(), key=event["subject"].encode(), headers=HEADERS
            )
            print(f"{event['type']}: {await asyncio.wait_for(outcome_of(event, consumer), 60)}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    asyncio.run(main(sys.argv[1], [json.loads(Path(file).read_text("utf-8")) for file in sys.argv[2:]]))
