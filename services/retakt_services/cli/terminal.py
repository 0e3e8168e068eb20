"""Writing to a person's terminal. Names from input are always plain text: no markup, no control codes."""

import contextlib
import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import typer

from retakt.model.base import Document

if TYPE_CHECKING:  # A command that only prints JSON and remarks has no need of rich.
    from rich.console import Console, RenderableType
    from rich.text import Text

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
#: Where progress goes to a file, it is one line this often.
_LOG_PERIOD = 5.0


class Failure(Exception):
    """The command could not do its work, through no fault of its input."""


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else shutil.get_terminal_size((110, 0)).columns
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def plain(text: str, style: str = "") -> "Text":
    from rich.text import Text

    return Text(_harmless(text), style)


def _harmless(text: str) -> str:
    return _CONTROLS.sub(lambda control: repr(control[0])[1:-1], text)


def show(result: Document, view: Callable[[], "RenderableType"], as_json: bool) -> None:
    if as_json:
        print(result.model_dump_json(indent=2))
    else:
        console().print(view())


def complain(*lines: str) -> None:
    for line in lines:
        console(stderr=True).print(plain("error: ", "bold red") + plain(line), soft_wrap=True)


def remark(line: str) -> None:
    is_dimmed = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    typer.echo(typer.style(_harmless(line), dim=True) if is_dimmed else _harmless(line), err=True)


class Meter:
    """How far some work has come. By default it counts seconds."""

    def __init__(self) -> None:
        self.count: float | None = None
        self._started = time.monotonic()

    @property
    def done(self) -> float:
        return time.monotonic() - self._started if self.count is None else self.count


@contextlib.contextmanager
def progress(label: str, total: float | None, unit: str = "s") -> Iterator[Meter]:
    """Show progress on standard error, once the work has lasted long enough to need it."""
    meter, finished, output = Meter(), threading.Event(), console(stderr=True)

    def so_far() -> str:
        return f"{meter.done:,.0f}{f' of {total:,g}' if total else ''} {unit}"

    def as_a_bar() -> None:
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (TextColumn(label, markup=False), BarColumn(), TextColumn("{task.description}"), TimeElapsedColumn())
        if finished.wait(0.5):
            return
        with Progress(*columns, console=output, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
            task = bar.add_task(so_far(), total=total)
            while not finished.wait(0.1):
                bar.update(task, completed=meter.done, description=so_far())

    def as_lines() -> None:
        while not finished.wait(_LOG_PERIOD if meter.done >= 2 else 2):
            remark(f"{label}: {so_far()}")

    reporter = threading.Thread(target=as_a_bar if output.is_terminal else as_lines, daemon=True)
    reporter.start()
    try:
        yield meter
    finally:
        finished.set()
        reporter.join()
