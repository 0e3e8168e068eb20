"""The commands that run a service."""

import asyncio
import contextlib
import logging
import tempfile
import threading
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

import retakt
from retakt_services.cli.events import ReadToken, WriteToken, connected, show
from retakt_services.cli.terminal import console, plain, progress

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


def demo(
    url: Annotated[
        str | None,
        typer.Option(envvar="RETAKT_DEMO_URL", help="A running service to use, in place of a temporary one."),
    ] = None,
    read_token: ReadToken = None,
    write_token: WriteToken = None,
    pause: Annotated[float, typer.Option(min=0, help="Seconds between events.")] = 0,
    shifts: Annotated[int, typer.Option(min=0, help="How many shifts to play; 0 plays for ever.")] = 1,
) -> None:
    """Play a shift on a real camera line through the service."""
    from retakt_services.demo.shift import play_shift

    with contextlib.ExitStack() as stack:
        client = stack.enter_context(connected(url or stack.enter_context(_own_service()), read_token, write_token))
        with progress("Waiting for the service", None):
            client.wait_until_ready(timeout=300)
        for _ in range(shifts) if shifts else count():
            for title, event in play_shift(client):
                console().rule(plain(title, "bold"), align="left")
                show(client.decide([event]), as_json=False)
                time.sleep(pause)


def log_with_times() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s", force=True)


@contextlib.contextmanager
def _own_service() -> Iterator[str]:
    """`serve` on a free port and a temporary folder. Yields its URL."""
    from retakt_services import hosting
    from retakt_services.app import api_app
    from retakt_services.demo.shift import camera_line
    from retakt_services.embedded.service import Embedded, EmbeddedSettings
    from retakt_services.settings import HttpSettings

    retakt.warm_up(line := retakt.Line.read(camera_line()))
    with tempfile.TemporaryDirectory(prefix="retakt-demo-") as folder:
        http = HttpSettings(host="127.0.0.1", port=0, read_tokens=[], write_tokens=[])
        service = Embedded(EmbeddedSettings(data=Path(folder)), first_line=line)
        host = hosting.Host(service, api_app(service, http), http)
        thread = threading.Thread(target=asyncio.run, args=[host.host()], name="service")
        thread.start()
        try:
            yield host.url
        finally:
            host.should_exit = True
            thread.join()
