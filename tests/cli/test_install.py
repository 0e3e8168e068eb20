"""The package works away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.tools import need

ROOT = Path(__file__).parents[2]


def call(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_an_installed_copy(source, tmp_path):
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
    shown = call(target / "bin/retakt", "demo", **away)
    assert shown.count("camera, plan") == 5
    assert "misses the takt" in shown
    assert "meets the takt" in shown.rpartition("is back")[2]
