"""Whatever a producer writes is applied in its line's order, or explained on the alerts topic."""

import asyncio
import json
from itertools import islice

from retakt_services.kafka.topics import Layout
from tests.support.chaos import CODECS
from tests.support.http import samples, stream
from tests.support.lines import event, gearbox
from tests.support.processes import eventually


def day(name, changes=3):
    takts = [event("demand.changed", {"cycle_time": 61 + n}, name) for n in range(changes)]
    return [event("line.defined", gearbox(id=name), name), *takts]


def applied(running, name, count):
    running.decided(name, count)
    return [cause["id"] for kpis in running.read("kpis", name) for cause in kpis["caused_by"]]


def ids(events):
    return [each["id"] for each in events]


def test_binary_and_structured_cloudevents(running, name):
    bare, structured, binary, _ = day(name)
    running.send(bare)
    running.send(structured, headers=[("content-type", b"application/cloudevents+json; charset=UTF-8")])
    headers = [(f"ce_{field}", value.encode()) for field, value in binary.items() if field != "data"]
    running.send(binary, value=json.dumps(binary["data"]).encode(), headers=headers)
    assert applied(running, name, 3) == ids([bare, structured, binary])
    (record,) = [each for each in running.records("plans") if each.key == name.encode()]
    assert ("content-type", b"application/cloudevents+json") in record.headers


def test_every_codec_and_schema_registrys_framing(running, name):
    events, frame = day(name, len(CODECS)), b"\0\0\0\1\x7b"
    running.send(events[0], value=frame + json.dumps(events[0]).encode())
    for each, codec in zip(events[1:], CODECS, strict=True):
        running.send(each | {"padding": "x" * 2000}, codec=codec)
    assert applied(running, name, len(events)) == ids(events)


def test_a_new_monitor_does_not_count_old_rejections(running, name):
    running.gateway.decide(day(name)[0], event("worker.absent", {"worker": "W9"}, name), day(name)[1])
    eventually(lambda: samples(running.monitor, line=name).get("retakt_events_rejected_total") == [1])
    second = running.start("monitor").ready()
    assert eventually(lambda: samples(second, line=name))["retakt_events_rejected_total"] == [0]
    assert second.stop() == 0


def test_another_partitioner_keeps_the_order(running, name):
    elsewhere = (Layout(running.partitions, 0).partition_of(name) + 1) % running.partitions
    running.send(*(events := day(name, 40)), partition=elsewhere)
    assert applied(running, name, len(events)) == ids(events)


def test_events_with_no_key_or_a_wrong_one_reach_their_line(running, name):
    definition, *changes = day(name, 8)
    running.send(definition, key=None)
    running.decided(name, 1)
    for number, each in enumerate(changes):
        running.send(each, key=None if number % 2 else b"wrong", partition=number % running.partitions)
    assert sorted(applied(running, name, 9)) == sorted(ids([definition, *changes]))


def test_an_aborted_event_is_never_applied(running, name):
    definition, aborted, committed, _ = day(name)

    async def send():
        async with running.producer(transactional_id=name) as producer:
            for each in (definition, aborted, committed):
                await producer.begin_transaction()
                await producer.send_and_wait(f"{running.prefix}.events", json.dumps(each).encode(), name.encode())
                await (producer.abort_transaction() if each is aborted else producer.commit_transaction())

    asyncio.run(send())
    assert applied(running, name, 2) == ids([definition, committed])


def test_an_unusable_message_goes_to_the_alerts_with_its_offset_and_stops_nothing(running, name):
    definition, last, *_ = day(name)
    unknown = json.dumps(event("worker.absent", {"worker": "W9"}, name)).encode()
    values = {b"\xff\x00": "not valid JSON", b"[1]": "JSON object", b'{"id": 1}': "is required", None: "is empty"}
    values |= {b"[" * 100_000: "not valid JSON", unknown: 'unknown worker "W9"'}
    running.send(definition)
    written = running.write(*({"value": value, "key": name.encode()} for value in values))
    running.send(last)
    assert applied(running, name, 2) == ids([definition, last])
    alerts = {tuple(alert["origin"].values()): alert["reason"] for alert in running.read("alerts") if "origin" in alert}
    for place, cause in zip(written, values.values(), strict=True):
        assert cause in alerts[place.topic, place.partition, place.offset]


def test_a_line_has_one_set_of_series_until_it_is_retired(running, name):
    running.gateway.decide(*day(name))
    eventually(lambda: samples(running.monitor, line=name).get("retakt_takt_seconds") == [63])
    for service in (running.gateway, *running.rebalancers):
        assert samples(service, line=name) == {}
    for service in (running.gateway, running.monitor, *running.rebalancers):
        assert {"retakt_consumer_lag", "retakt_message_latency_seconds_count"} <= samples(service).keys()
    running.send(event("line.retired", subject=name))
    eventually(lambda: not samples(running.monitor, line=name))


def test_a_new_gateway_has_the_history_and_resumes_anothers_stream(running, name):
    with stream(running.gateway, line=name) as messages:
        running.gateway.decide(day(name)[0])
        cursor, _ = next(messages)
    running.gateway.decide(event("worker.absent", {"worker": "W2"}, name))
    second = running.start("gateway").ready()
    assert (second.get(name), second.get(f"{name}/plans")) == (
        running.gateway.get(name),
        running.gateway.get(f"{name}/plans"),
    )
    with stream(second, {"Last-Event-ID": cursor}, line=name) as messages:
        assert [each["type"].split(".")[1] for _, each in islice(messages, 3)] == ["kpis", "plan", "kpis"]
    assert second.stop() == 0
