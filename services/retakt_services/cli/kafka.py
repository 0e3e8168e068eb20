"""The commands that run the three Kafka services. They share their flags."""

import asyncio
import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from retakt_services.cli.services import BurstMs, Host, Port, ReadTokens, WriteTokens, log_with_times

Kafka = Annotated[str | None, typer.Option(metavar="HOSTS", help="Bootstrap servers, as host:port,host:port.")]
Prefix = Annotated[str | None, typer.Option(help="The start of every topic's name.  [default: retakt]")]
Partitions = Annotated[int | None, typer.Option(help="Partitions of new topics.  [default: 6]")]
Replication = Annotated[int | None, typer.Option(help="Replicas of new topics.  [default: 3, or one a broker]")]
Tls = Annotated[bool | None, typer.Option("--tls", help="Reach Kafka over TLS. A CA or certificate implies it.")]
TlsCa = Annotated[Path | None, typer.Option(help="PEM file of the CA to trust, in place of the system's.")]
TlsCert = Annotated[Path | None, typer.Option(help="PEM file of a client certificate.")]
TlsKey = Annotated[Path | None, typer.Option(help="PEM file of its key.")]
Mechanism = Annotated[str | None, typer.Option(help="PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512.  [default: PLAIN]")]
Username = Annotated[str | None, typer.Option(help="SASL user name.")]
Password = Annotated[str | None, typer.Option(help="SASL password. RETAKT_SASL_PASSWORD keeps it out of ps.")]
SessionTimeout = Annotated[float | None, typer.Option(help="Seconds of silence before a failover.  [default: 8]")]

_HELP = {
    "rebalancer": "Decide on the events in Kafka. Start more of them, and they share the lines.",
    "gateway": "Serve the HTTP API from Kafka.",
    "monitor": "Turn the KPI topic into Prometheus metrics.",
}
_ONLY_FOR = {"burst_ms": "rebalancer", "session_timeout": "rebalancer", "write_tokens": "gateway"}


def add_commands(app: typer.Typer) -> None:
    for name, summary in _HELP.items():
        app.command(name, help=f"{summary}\n\nEach flag has an environment variable, such as RETAKT_KAFKA.")(_run)


def _run(
    context: typer.Context,
    kafka: Kafka = None,
    port: Port = None,
    host: Host = None,
    read_tokens: ReadTokens = None,
    write_tokens: WriteTokens = None,
    topic_prefix: Prefix = None,
    partitions: Partitions = None,
    replication: Replication = None,
    tls: Tls = None,
    tls_ca: TlsCa = None,
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
    sasl_mechanism: Mechanism = None,
    sasl_username: Username = None,
    sasl_password: Password = None,
    burst_ms: BurstMs = None,
    session_timeout: SessionTimeout = None,
) -> None:
    from retakt_services import hosting
    from retakt_services.settings import HttpSettings

    name = context.info_name or ""
    flags = {flag: value for flag, value in context.params.items() if value not in (None, ())}
    for flag in flags.keys() & _ONLY_FOR.keys():
        if _ONLY_FOR[flag] != name:
            raise typer.BadParameter(
                f"--{flag.replace('_', '-').replace('tokens', 'token')} is for the {_ONLY_FOR[flag]}"
            )
    http = HttpSettings.of(**{flag: flags.pop(flag, None) for flag in HttpSettings.model_fields})
    http.require_tokens(takes_events=name == "gateway")
    log_with_times()
    for library in ("aiokafka", "faust", "mode"):  # They log each retry as an error; we report what lasts.
        logging.getLogger(library).setLevel(logging.CRITICAL)
    asyncio.run(hosting.Host(*_service(name, flags, http), http).host())


def _service(name: str, flags: dict[str, Any], http: Any) -> tuple[Any, Any]:
    from retakt_services.api.app import api_app, operations_app
    from retakt_services.kafka.settings import KafkaSettings

    if name == "gateway":
        from retakt_services.gateway.service import Gateway

        return (gateway := Gateway(KafkaSettings.of(**flags))), api_app(gateway, http)
    if name == "monitor":
        from retakt_services.monitor.service import Monitor

        return (monitor := Monitor(KafkaSettings.of(**flags))), operations_app(monitor, http)
    from retakt_services.rebalancer.service import Rebalancer, RebalancerSettings

    return (rebalancer := Rebalancer(RebalancerSettings.of(**flags))), operations_app(rebalancer, http)
