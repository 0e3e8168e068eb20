"""The package works away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.caching import _CacheLocator

from tests.support.tools import need

pytestmark = pytest.mark.only_in_test_all

ROOT = Path(__file__).parents[2]


def call(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def install(source, tmp_path):
    """Returns the installed command, and the options that run it away from the checkout."""
    project, target = tmp_path / "project", tmp_path / "installed"
    for part in ("src", "services"):
        shutil.copytree(ROOT / part, project / part, ignore=shutil.ignore_patterns("__pycache__"))
    for part in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / part, project)
    if source == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, project)
        package = next(tmp_path.glob("*.whl"))
    else:
        git = [need("git"), "-C", project, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for step in (["init"], ["add", "."], ["commit", "--message", "test"]):
            call(*git, *step)
        package = f"git+{project.as_uri()}"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", target, package)

    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(target)}}
    assert str(target) in call(sys.executable, "-c", "import retakt_services as it; print(it.__file__)", **away)
    return target / "bin/retakt", away


def lend_the_compiled_search(target, cache):
    """numba files machine code under its source's path and time. Compiling the same sources again takes minutes."""
    ours = os.environ.get("NUMBA_CACHE_DIR") or Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "retakt"
    shutil.copytree(Path(ours).expanduser(), cache, ignore=shutil.ignore_patterns("kafka-*", "tmp*", "*.tmp.*"))
    for source in (ROOT / "src").rglob("*.py"):
        shutil.copystat(source, installed := target / source.relative_to(ROOT / "src"))
        old, new = (_CacheLocator.get_suitable_cache_subpath(str(path)) for path in (source, installed))
        for folder in list(cache.glob(f"*/{old}")):
            folder.rename(folder.with_name(new))


def test_an_install_from_git_has_every_file_and_runs(tmp_path):
    command, away = install("git", tmp_path)

    def files(*folders):
        found = (path.relative_to(folder) for folder in folders for path in folder.rglob("*") if path.is_file())
        return {path for path in found if "__pycache__" not in path.parts}

    assert files(ROOT / "src", ROOT / "services") <= files(command.parents[1])
    assert '"tasks"' in call(command, "import", ROOT / "examples/lines/pump.csv", **away)


def test_the_demo_runs_from_an_installed_wheel(tmp_path):
    command, away = install("wheel", tmp_path)
    lend_the_compiled_search(command.parents[1], cache := tmp_path / "cache")
    away["env"]["NUMBA_CACHE_DIR"] = str(cache)
    shown = call(command, "demo", **away)
    assert shown.count("camera, plan") == 5
    assert "misses the takt" in shown
    assert "meets the takt" in shown.rpartition("is back")[2]
