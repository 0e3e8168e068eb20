"""The `retakt` command in a fork of a process that has loaded everything. It starts in a tenth of the time."""

import contextlib
import multiprocessing
import os
import subprocess
import sys

from retakt_services.cli import main

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["tests.support.preloaded"])


class Fork:
    """A real process, with as much of `subprocess.Popen` as the tests use."""

    def __init__(self, arguments, log, env):
        self._process = _context.Process(target=_run, args=[arguments, log, env], daemon=True)
        self._process.start()
        self.args, self.pid = arguments, self._process.pid

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, number)


def _run(arguments, log, env):
    with log.open("ab") as file:
        os.dup2(file.fileno(), sys.stdout.fileno())
        os.dup2(file.fileno(), sys.stderr.fileno())
    os.chdir(log.parent)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["retakt", *arguments]
    main()
