import json

from retakt_services.kafka.records import Record
from retakt_services.rebalancer.intake import Intake


async def test_what_the_agent_skips_or_repeats_still_comes_once_and_in_order(cluster):
    partition = cluster.partitions_of("events")[0]
    async with cluster.producer() as producer:
        for number in range(8):
            await producer.send_and_wait(partition.topic, json.dumps(number).encode(), partition=0)
    intake = Intake()
    for offset in (0, 1, 2, 1, 5):
        intake.deliver(Record.of(offset, 0, None, json.dumps(offset).encode(), ()))
    intake.note_end(8)
    intake.note_end(8)
    async with cluster.consumer() as reader:
        reader.assign([partition])
        records = intake.records(reader, partition, start=1)
        assert [json.loads((await anext(records)).value) for _ in range(7)] == [1, 2, 3, 4, 5, 6, 7]
