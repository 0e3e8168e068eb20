"""The least that any rebalancer must do: read each event, and commit one reply to it in a transaction.

It decides nothing and stores no state. All that one poll brings shares a transaction.
"""

import asyncio
import json
import sys

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition


async def answer(kafka: str, prefix: str, partitions: int, size: int) -> None:
    consumer = AIOKafkaConsumer(bootstrap_servers=kafka, isolation_level="read_committed", auto_offset_reset="earliest")
    producer = AIOKafkaProducer(bootstrap_servers=kafka, transactional_id=prefix, retry_backoff_ms=20)
    async with consumer, producer:
        consumer.assign([TopicPartition(f"{prefix}.events", number) for number in range(partitions)])
        while True:
            fetched = await consumer.getmany(timeout_ms=1000)
            if not fetched:
                continue
            async with producer.transaction():
                for record in (record for records in fetched.values() for record in records):
                    cause = json.loads(record.value)["id"].encode()
                    reply = b'{"caused_by":[{"source":"mes","id":"%s"}],"searched":false}' % cause
                    await producer.send(f"{prefix}.kpis", reply.ljust(size), record.key, record.partition)


if __name__ == "__main__":
    asyncio.run(answer(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4])))
