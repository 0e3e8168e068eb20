"""The last release, taken from git history and run beside today's code."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import Service
from tests.support.tools import need

COMMIT = "ec81ff3"
_ROOT = Path(__file__).parents[2]
#: It compiles the search for straight lines alone, which is all that these tests need, in a third of the time.
_PRELUDE = """
import retakt.solver.warmup as warmup
assert "released" in warmup.__file__
warmup._OWN_FAMILIES = {"loads": warmup._OWN_FAMILIES["loads"]}
"""


class Released:
    def __init__(self, folder):
        archive = subprocess.run([need("git"), "archive", COMMIT, "src", "services"], cwd=_ROOT, capture_output=True)
        if archive.returncode:
            pytest.skip(f"left out: this clone lacks the released commit {COMMIT}; try git fetch --unshallow")
        # numba's cache holds the paths and times of the sources, so they stay in one place.
        home = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "retakt-released" / COMMIT
        home.mkdir(parents=True, exist_ok=True)
        subprocess.run([need("tar"), "-x", "-C", home], input=archive.stdout, check=True)
        self.folder = folder
        self.env = {
            "PYTHONPATH": f"{home / 'src'}{os.pathsep}{home / 'services'}",
            "NUMBA_CACHE_DIR": str(home / "cache"),
        }

    def python(self, script, *arguments):
        command = [sys.executable, "-c", _PRELUDE + script, *arguments]
        result = subprocess.run(command, env=os.environ | self.env, cwd=self.folder, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def start(self, cluster, name):
        service = Service(cluster.folder, name, "--kafka", cluster.kafka.address, env=cluster.env | self.env)
        service.command[1:3] = ["-c", _PRELUDE + "from retakt_services.cli import main; main()"]
        return cluster.enter_context(service)
