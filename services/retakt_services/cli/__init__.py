"""The `retakt` command. Results go to standard output, and progress and logs to standard error."""

import gc
import logging
import os
import sys
from typing import NoReturn

from retakt_services.cli.commands import app_with


def main() -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("retakt").setLevel(logging.INFO)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # It would read every installed package's metadata.
    gc.disable()  # Importing makes many objects, and no garbage.
    try:
        app = app_with([word for word in sys.argv[1:] if not word.startswith("-")][:1])
    finally:
        gc.freeze()
        gc.enable()
    try:
        app()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        _fail(error)


def _fail(error: Exception) -> NoReturn:
    """Say what went wrong, and exit with its code. An error that no command expects is raised again."""
    from rich.console import Group

    from retakt import Blocked, InvalidInput
    from retakt_services.cli.tables import remedies_view
    from retakt_services.cli.terminal import Failure, complain, console

    if isinstance(error, InvalidInput):
        complain(*map(str, error.mistakes), *[f"and {error.more} more"] * bool(error.more))
        sys.exit(2)
    if not isinstance(error, Blocked | Failure):
        raise error
    complain(str(error))
    if isinstance(error, Blocked):
        console(stderr=True).print(Group(*remedies_view(error.blockage.remedies)))
    sys.exit(1)
