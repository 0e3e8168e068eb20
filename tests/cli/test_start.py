"""A command loads only what it uses."""

import inspect
import subprocess
import sys

import pytest

import retakt
from retakt_services.cli.commands import COMMANDS, function_of

_REPORT = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
_HEAVY = {"numba", "ortools", "numpy", "fastapi", "uvicorn", "aiokafka", "httpx", "rich", "yaml", "retakt.engine"}


def loaded_by(*arguments):
    script = f"{_REPORT}; from retakt_services.cli import main; main()"
    result = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True)
    return result.stdout, set(result.stderr.split())


def test_the_help_lists_every_command_and_loads_none():
    printed, modules = loaded_by("--help")
    assert set(COMMANDS) <= set(printed.split())
    assert not modules & {*_HEAVY, "pydantic"}


def test_importing_a_task_list_loads_neither_the_engine_nor_the_services(tmp_path):
    (tmp_path / "tasks.csv").write_text("id,time,after\n1,18,\n2,24,1\n")
    printed, modules = loaded_by("import", tmp_path / "tasks.csv")
    assert len(retakt.Line.read(printed).tasks) == 2
    assert not modules & _HEAVY


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_summary_is_the_start_of_its_own_help(name):
    assert inspect.getdoc(function_of(name)).splitlines()[0] == COMMANDS[name].summary


def test_every_public_name_is_there_when_it_is_asked_for():
    assert all(getattr(retakt, name).__name__ == name for name in retakt.__all__)
    assert set(retakt.__all__) <= set(dir(retakt))
    assert not hasattr(retakt, "rebalance")
