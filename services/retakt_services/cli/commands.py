"""The commands, and where each is. Only the one that is called is imported, so that `retakt` starts at once."""

from collections.abc import Callable, Collection
from importlib import import_module
from typing import Annotated, NamedTuple

import typer


class Entry(NamedTuple):
    module: str
    summary: str
    """The first line of the command's docstring."""


COMMANDS = {
    "demo": Entry("demo", "Play a shift on a real camera line through the service, or a morning in a plant."),
    "balance": Entry("planning", "Make a first plan for a line."),
    "check": Entry("planning", "Judge a plan by a line's hard rules."),
    "sequence": Entry(
        "sequences", "Order the demand's units for the least overload, and say where a helper is needed."
    ),
    "rotate": Entry("rotation", "Plan who stands where in each period of a shift. The tasks stay where they are."),
    "simulate": Entry("studies", "Run a plan on random task times, from an empty line. Times are in the line's unit."),
    "tradeoffs": Entry(
        "studies", "Show what changing a plan would buy: pace and workers for moves, or expected cost for similarity."
    ),
    "twin": Entry("studies", "Rank which products pair best on twin counterflow lines, and schedule the orders."),
    "replay": Entry("events", "Decide after each event, and print the outgoing events."),
    "outlook": Entry(
        "shifts", "Show the status, crew and moves of each coming shift, and remedies for those that will fall short."
    ),
    "schedule": Entry(
        "shifts", "Print the event that a schedule in a spreadsheet stands for. Pipe it to `retakt send -`."
    ),
    "staff": Entry("plants", "Advise the loans between a plant's lines that lose the fewest units."),
    "train": Entry("plants", "List the five trainings that most reduce a plant's expected loss."),
    "send": Entry("events", "Send events to a running service, and show what comes of them."),
    "import": Entry("importing", "Print the line document that a task list stands for."),
    "report": Entry(
        "exchange", "Make a printable sheet for each worker, with the change list and the charts; or a spreadsheet."
    ),
    "cover": Entry("exchange", "Show what each worker's absence would cost, and the training that would help most."),
    "precedences": Entry(
        "exchange", "List the precedences whose removal would save most, for an engineer to confirm or drop."
    ),
    "serve": Entry("services", "Run the whole service in one process, with no broker."),
    "rebalancer": Entry("services", "Decide on the events in Kafka. Start more of them, and they share the lines."),
    "gateway": Entry("services", "Serve the HTTP API, MQTT and webhooks from Kafka."),
    "monitor": Entry("services", "Turn the KPI topic into Prometheus metrics."),
    "topics": Entry(
        "upkeep", "Print the commands that make the topics, for a cluster that does not let Retakt make them."
    ),
    "export": Entry(
        "upkeep", "Write all lines to FILE, with their history and the events that wait. The services may be running."
    ),
    "restore": Entry(
        "upkeep", "Put the lines of an export into a new data folder or new topics, before any service starts on them."
    ),
    "erase": Entry(
        "upkeep", "Remove the id, name and absences of someone who has left every roster. The services may be running."
    ),
    "resume": Entry("upkeep", "After the events topic was made again, let the rebalancers go on from its beginning."),
}


def app_with(loaded: Collection[str] = COMMANDS) -> typer.Typer:
    """Return the command line. Of a command that is not `loaded`, it knows only enough for the list in the help."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    for name, entry in COMMANDS.items():
        if name in loaded:
            app.command(name)(function_of(name))
        else:
            app.command(name, help=entry.summary)(lambda: None)
    return app


def function_of(name: str) -> Callable[..., None]:
    module = import_module(f"retakt_services.cli.{COMMANDS[name].module}")
    function: Callable[..., None] = getattr(module, "import_" if name == "import" else name)
    return function


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("retakt"))
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Retakt keeps assembly lines balanced as the factory changes, moving as few tasks as possible.

    Exit 0: done. 1: no plan, or a plan that breaks a rule. 2: bad input.
    """
