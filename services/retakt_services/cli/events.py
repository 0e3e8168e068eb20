"""`retakt replay` and `retakt send`."""

import contextlib
import sys
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import retakt
from retakt.engine import Replay, search_threads
from retakt.formats.revision import revision_of
from retakt.model.base import Document, Moment, parse_json
from retakt.model.errors import InvalidInput, blamed_on
from retakt.model.events import Event
from retakt.model.outgoing import EventRejected, Outgoing
from retakt_services.cli import tables
from retakt_services.cli.files import as_utf8, read_bytes, read_lines
from retakt_services.cli.lines import LineReader, with_line_flags
from retakt_services.cli.planning import AsJson, Iterations, MethodName, MethodParameters, Seed, TimeLimit, policy_flags
from retakt_services.cli.terminal import Failure, Meter, console, progress, remark

if TYPE_CHECKING:
    from retakt_services.client import Client

_EVENTS_PER_REQUEST = 500
_BYTES_PER_REQUEST = 4 * 2**20
_TASK_LISTS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".yaml", ".yml", ".alb", ".in2")

ReadToken = Annotated[str | None, typer.Option(envvar="RETAKT_READ_TOKEN", help="To see the outcome.")]
WriteToken = Annotated[str | None, typer.Option(envvar="RETAKT_WRITE_TOKEN", help="To send events.")]


EventFile = Annotated[Path, typer.Argument(metavar="EVENTS", help="Events, or a line document; - for standard input.")]
At = Annotated[str | None, typer.Option(help="The moment to look from.  [default: the last event's, or now]")]


class When(Document):
    at: Moment | None = None
    until: Moment | None = None


def replay(
    file: Annotated[Path, typer.Argument(metavar="EVENTS", help="Events as JSON Lines, or - for standard input.")],
    method: MethodName = None,
    parameters: MethodParameters = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    iterations: Iterations = None,
    until: Annotated[str | None, typer.Option(help="Let time run on to this moment after the last event.")] = None,
    as_tables: Annotated[bool, typer.Option("--tables", help="Print tables in place of JSON Lines.")] = False,
) -> None:
    """Decide after each event, and print the outgoing events.

    The events' own times are the clock. A rejected event is one of the outgoing events, not a failure.
    """
    overrides = policy_flags(
        method=method, parameters=parameters, time_limit=time_limit, seed=seed, iterations=iterations
    )
    end = When.read({"until": until}).until
    lines: Iterable[bytes] = read_lines(file)
    if str(file) != "-":
        lines = list(lines)
        if lines and lines[0].strip() in (b"{", b"["):
            raise InvalidInput.at(str(file), "should have one whole event on each line (JSON Lines)")
    with progress("Replaying", len(lines) if isinstance(lines, list) else None, "events") as meter:
        show(retakt.replay(_counted(lines, meter), until=end, **overrides), as_json=not as_tables)


@with_line_flags
def send(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="An event, an array, JSON Lines or a task list; - for standard input."),
    ],
    url: Annotated[
        str, typer.Option(envvar="RETAKT_URL", help="Where serve or the gateway listens.")
    ] = "http://127.0.0.1:8000",
    read_token: ReadToken = None,
    write_token: WriteToken = None,
    wait: Annotated[bool, typer.Option(help="Wait for the decisions, and show them.")] = True,
    timeout: Annotated[float, typer.Option(min=0, help="Seconds to wait for the next decision.")] = 60,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the events, and send nothing.")] = False,
    as_json: AsJson = False,
    *,
    reader: LineReader,
) -> None:
    """Send events to a running service, and show what comes of them.

    A line document is sent as the event that defines it. So is a task list, unless the service has that line: then
    the differences are shown, and sent as one revision. Exit 2 if an event is rejected, and 1 if a line ends blocked.
    """
    if file.suffix.lower() in _TASK_LISTS:
        with connected(url, read_token, write_token) as client:
            events = _events_for_list(file, reader, client)
    else:
        events = read_events(file)
    if dry_run or not events:
        sys.stdout.writelines(event.model_dump_json(exclude_none=True) + "\n" for event in events)
        return
    if wait and write_token and not read_token:
        remark("There is no --read-token, so the outcome is not shown.")
        wait = False
    outcomes: list[Outgoing] = []
    with connected(url, read_token, write_token) as client:
        for batch in _batches(events):
            outcomes += show(client.decide(batch, timeout), as_json) if wait else []
            if not wait:
                client.send(batch)
    if not outcomes:
        remark(f"Sent {len(events)}; " + ("all were repeats, and change nothing." if wait else "they are durable."))
    statuses = {each.subject: each.data.status for each in outcomes if each.type == "retakt.kpis.updated"}
    is_rejected = any(each.type == "retakt.event.rejected" for each in outcomes)
    raise typer.Exit(2 if is_rejected else 1 if "blocked" in statuses.values() else 0)


@contextlib.contextmanager
def connected(url: str, read_token: str | None = None, write_token: str | None = None) -> Iterator["Client"]:
    """A client whose errors become the command's."""
    from retakt_services.client import Client, ServiceError

    try:
        with Client(url, read_token=read_token, write_token=write_token) as client:
            yield client
    except ServiceError as error:
        if error.status and error.status < 500:
            raise InvalidInput.at("", str(error)) from None
        raise Failure(str(error)) from None
    except TimeoutError as error:
        raise Failure(f"{error}; they are durable, and may be repeats") from None


def show(events: Iterable[Outgoing], as_json: bool) -> list[Outgoing]:
    """Print events as they come. Returns the rejections and each line's last KPIs."""
    kept: dict[object, Outgoing] = {}
    announced = set()
    for event in events:
        if as_json:
            sys.stdout.buffer.write(event.model_dump_json().encode() + b"\n")
            sys.stdout.buffer.flush()
        elif view := tables.outcome_view(event, after_plan=event.subject in announced):
            console().print(view, "")
        if event.type.startswith("retakt.plan.") or event.type == "retakt.line.blocked":
            announced.add(event.subject)
        elif event.type == "retakt.event.rejected":
            kept[event.type] = event
        else:
            announced.discard(event.subject)
            kept["line", event.subject] = event
    return list(kept.values())


def replayed(file: Path, at: str | None) -> Replay:
    """The lines after these events, and after time has run on to `at`."""
    moment, events = When.read({"at": at}).at, read_events(file)
    first = next((event.time for event in events if event.time), None)
    lines = Replay(first or moment or datetime.now(UTC), threads=search_threads())
    with progress("Replaying", None):
        outgoing = [each for number, event in enumerate(events, 1) for each in lines.feed(event, f"event {number}")]
        outgoing += lines.run_until(max(moment or lines.now, lines.now))
    for rejected in (each for each in outgoing if isinstance(each, EventRejected)):
        remark(f"An event about {rejected.subject} was rejected: {rejected.data.reason}")
    return lines


def _counted(lines: Iterable[bytes], meter: Meter) -> Iterator[bytes]:
    for meter.count, line in enumerate(lines):
        yield line


def read_events(file: Path) -> list[Event]:
    """All of them, checked before any is sent."""
    from retakt_services.client import new_event

    if file.suffix.lower() in _TASK_LISTS:
        raise InvalidInput.at(str(file), "is not JSON; retakt import turns it into a line document")
    raw = as_utf8(read_bytes(file))
    rows = [(f"{file}, line {number}", row) for number, row in enumerate(raw.split(b"\n"), 1) if row.strip()]
    is_json_lines = len(rows) > 1 and rows[0][1].strip().endswith(b"}") and rows[1][1].strip().startswith(b"{")
    events = []
    for place, text in rows if is_json_lines else [(str(file), raw)]:
        with blamed_on(place):
            parsed = parse_json(text)
        for index, document in enumerate(parsed if isinstance(parsed, list) else [parsed]):
            with blamed_on(f"{place}, event {index + 1}" if isinstance(parsed, list) else place):
                if isinstance(document, dict) and "tasks" in document:
                    document = new_event("line.defined", retakt.Line.read(document).id, {"line": document})
                events.append(Event.read(document))
                events[-1].payload()
    return events


def _events_for_list(file: Path, reader: LineReader, client: "Client") -> list[Event]:
    from retakt_services.client import ServiceError, new_event

    source = reader.source(file)
    with blamed_on(file):
        line, notes, _ = source.read()
        try:
            data, differences, notes = revision_of(client.line(line.id), source)
        except ServiceError as error:
            if error.status != 404:
                raise
            type_, data = "line.defined", {"line": line.model_dump(mode="json", exclude_defaults=True)}
        else:
            type_, notes = "product.revised", [*notes, *(differences or ["No task differs, so nothing is sent."])]
    for note in notes:
        remark(note)
    return [new_event(type_, line.id, data)] if data else []


def _batches(events: list[Event]) -> Iterator[list[Event]]:
    batch: list[Event] = []
    size = 0
    for event in events:
        length = len(event.model_dump_json())
        if batch and (len(batch) == _EVENTS_PER_REQUEST or size + length > _BYTES_PER_REQUEST):
            yield batch
            batch, size = [], 0
        batch.append(event)
        size += length
    yield batch
