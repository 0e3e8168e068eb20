"""The commands that look after a service's data: export, restore, resume and topics."""

import asyncio
import shlex
from collections.abc import Awaitable, Callable
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from retakt.model.errors import InvalidInput
from retakt_services.cli.flags import KAFKA_FLAGS, TOPIC_FLAGS, with_flags
from retakt_services.cli.terminal import Failure, remark
from retakt_services.logs import quieten_the_clients

if TYPE_CHECKING:
    from retakt_services.kafka.settings import KafkaSettings

Result = TypeVar("Result")
Data = Annotated[Path | None, typer.Option(help='The data folder of "retakt serve", in place of --kafka.')]


@with_flags(KAFKA_FLAGS)
def export(file: Path, data: Data = None, **flags: Any) -> None:
    """Write all lines to FILE, with their history and the events that wait. The services may be running."""
    from retakt_services.transfer import file as export_file
    from retakt_services.transfer import kafka, sqlite

    if folder := _folder(data, flags):
        counts = asyncio.run(export_file.write(file, sqlite.export(folder)))
    else:
        counts = _on_kafka(flags, lambda settings: export_file.write(file, kafka.export(settings)))
    remark(f"Lines: {counts['state']:,}. Outgoing events: {counts['outgoing']:,}. Waiting: {counts['waiting']:,}.")


@with_flags(KAFKA_FLAGS)
def restore(file: Path, data: Data = None, **flags: Any) -> None:
    """Put the lines of an export into a new data folder or new topics, before any service starts on them."""
    from retakt.engine import LineState
    from retakt_services.transfer import file as export_file
    from retakt_services.transfer import kafka, sqlite

    lines = sum(isinstance(entry, LineState) for entry in export_file.read(file))
    if folder := _folder(data, flags):
        asyncio.run(sqlite.restore(folder, export_file.read(file)))
    else:
        _on_kafka(flags, lambda settings: kafka.restore(settings, export_file.read(file)))
    remark(f"Lines restored: {lines:,}.")


@with_flags(KAFKA_FLAGS)
def resume(**flags: Any) -> None:
    """After the events topic was made again, let the rebalancers go on from its beginning."""
    from retakt_services.rebalancer import recovery

    if partitions := _on_kafka(flags, recovery.resume):
        remark(f"Partitions that will be read from their beginning: {', '.join(map(str, partitions))}.")
    else:
        remark("The events topic is the one that was read. Nothing has changed.")


@with_flags(TOPIC_FLAGS)
def topics(json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False, **flags: Any) -> None:
    """Print the commands that make the topics, for a cluster that does not let Retakt make them."""
    from retakt_services.kafka.settings import TopicSettings
    from retakt_services.kafka.topics import REPLICAS, TOPICS, config_for

    settings = TopicSettings.of(**flags)
    replicas = settings.replication or REPLICAS
    configs = {settings.topic(name): config_for(name, replicas, settings.topic_config) for name in TOPICS}
    if json:
        shared = {"partitions": settings.partitions, "replicas": replicas}
        print(dumps([{"topic": topic, **shared, "config": config} for topic, config in configs.items()], indent=1))
        return
    for topic, config in configs.items():
        sizes = f"--partitions {settings.partitions} --replication-factor {replicas}"
        lines = [f'kafka-topics.sh --bootstrap-server "$KAFKA" --create --topic {topic} {sizes}']
        print(*lines, *(f"--config {shlex.quote('='.join(each))}" for each in config.items()), sep=" \\\n  ")


def _folder(data: Path | None, flags: dict[str, Any]) -> Path | None:
    if data and flags["kafka"]:
        raise InvalidInput.at("--data", "cannot be used with --kafka")
    return data


def _on_kafka(flags: dict[str, Any], work: Callable[["KafkaSettings"], Awaitable[Result]]) -> Result:
    """Unlike a service, a command does not wait for the cluster to be mended."""
    from aiokafka.errors import KafkaError

    from retakt_services.kafka.diagnosis import explain
    from retakt_services.kafka.settings import KafkaSettings

    async def attempt(settings: KafkaSettings) -> Result:
        try:
            return await work(settings)
        except (KafkaError, OSError) as error:
            raise Failure(await explain(error, settings)) from None

    quieten_the_clients()
    return asyncio.run(attempt(KafkaSettings.of(**flags)))
