"""The `retakt` command, called in this process. Starting Python and loading the search would take seconds."""

import contextlib
import io
import logging
import os
import subprocess
import sys
import threading
from concurrent.futures import Future
from unittest import mock

from retakt_services.cli import main


def call(arguments, stdin, timeout):
    """Returns what `subprocess.run` would. An error that the command does not handle is raised."""
    command = ["retakt", *arguments]
    streams = {"stdin": _stream(stdin or ""), "stdout": _stream(), "stderr": _stream()}
    with (
        mock.patch.multiple(sys, argv=command, **streams),
        mock.patch.dict(os.environ, COLUMNS="110"),  # As for a pipe, whatever terminal the tests have.
        _logging_of_its_own(),
    ):
        code = _on_a_thread(_exit_code).result(timeout)
    printed = (streams[name].buffer.getvalue().decode() for name in ("stdout", "stderr"))
    return subprocess.CompletedProcess(command, code, *printed)


def _stream(text=""):
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", write_through=True)


def _exit_code():
    try:
        main()
    except SystemExit as ending:
        return ending.code or 0
    return 0


def _on_a_thread(work):
    """There a command can have its own event loop, and a service that should have refused cannot hang the test."""
    outcome = Future()

    def report():
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=report, daemon=True).start()
    return outcome


@contextlib.contextmanager
def _logging_of_its_own():
    """A command adds its handler only where there is none, and it changes levels."""
    known = list(logging.root.manager.loggerDict.values())
    levels = {each: each.level for each in known if isinstance(each, logging.Logger)}
    try:
        with mock.patch.object(logging.root, "handlers", []):
            yield
    finally:
        for each, level in levels.items():
            each.setLevel(level)
