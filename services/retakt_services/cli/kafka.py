"""The commands that run the three Kafka services. They share their flags."""

import asyncio
from typing import Annotated, Any

import typer

from retakt_services.cli.kafka_flags import KAFKA_FLAGS, quieten_the_clients, with_flags
from retakt_services.cli.services import BurstMs, Host, Port, ReadTokens, StallAfter, WriteTokens, log_with_times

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


@with_flags(KAFKA_FLAGS)
def _run(
    context: typer.Context,
    port: Port = None,
    host: Host = None,
    read_tokens: ReadTokens = None,
    write_tokens: WriteTokens = None,
    burst_ms: BurstMs = None,
    session_timeout: SessionTimeout = None,
    stall_after: StallAfter = None,
    **_: Any,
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
    quieten_the_clients()
    asyncio.run(hosting.Host(*_service(name, flags, http), http).host())


def _service(name: str, flags: dict[str, Any], http: Any) -> tuple[Any, Any]:
    from retakt_services.app import api_app, operations_app
    from retakt_services.kafka.settings import KafkaSettings

    if name == "gateway":
        from retakt_services.gateway.service import Gateway

        return (gateway := Gateway(KafkaSettings.of(**flags))), api_app(gateway, http)
    if name == "monitor":
        from retakt_services.monitor.service import Monitor

        return (monitor := Monitor(KafkaSettings.of(**flags))), operations_app(monitor, http)
    from retakt_services.rebalancer.service import Rebalancer, RebalancerSettings

    return (rebalancer := Rebalancer(RebalancerSettings.of(**flags))), operations_app(rebalancer, http)
