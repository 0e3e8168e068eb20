"""The commands that run a service."""

import asyncio
import logging
from pathlib import Path
from typing import Annotated

import typer

Host = Annotated[
    str | None, typer.Option(help="Address to listen on; any but loopback needs tokens.  [default: 127.0.0.1]")
]
Port = Annotated[int | None, typer.Option(help="Port to listen on.  [default: 8000]")]
ReadTokens = Annotated[list[str] | None, typer.Option("--read-token", help="A token that may read. Repeatable.")]
WriteTokens = Annotated[
    list[str] | None, typer.Option("--write-token", help="A token that may send events. Repeatable.")
]
BurstMs = Annotated[float | None, typer.Option(help="Quiet time, in ms, that ends a burst of events.")]
StallAfter = Annotated[
    float | None,
    typer.Option(help="Seconds that events may wait with no progress before it is a stall.  [default: 30]"),
]


def serve(
    port: Port = None,
    data: Annotated[Path | None, typer.Option(help="Folder for the SQLite file.  [default: retakt-data]")] = None,
    host: Host = None,
    read_tokens: ReadTokens = None,
    write_tokens: WriteTokens = None,
    burst_ms: BurstMs = None,
    keep_days: Annotated[
        float | None, typer.Option(help="Days to keep events, KPIs and alerts.  [default: 90]")
    ] = None,
    stall_after: StallAfter = None,
) -> None:
    """Run the whole service in one process, with no broker.

    Each flag has an environment variable, such as RETAKT_PORT or RETAKT_READ_TOKENS.
    """
    from retakt_services import hosting
    from retakt_services.app import api_app
    from retakt_services.embedded.service import Embedded, EmbeddedSettings
    from retakt_services.settings import HttpSettings

    http = HttpSettings.of(host=host, port=port, read_tokens=read_tokens, write_tokens=write_tokens)
    http.require_tokens(takes_events=True)
    log_with_times()
    service = Embedded(EmbeddedSettings.of(data=data, burst_ms=burst_ms, keep_days=keep_days, stall_after=stall_after))
    asyncio.run(hosting.Host(service, api_app(service, http), http).host())


def log_with_times() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s", force=True)
