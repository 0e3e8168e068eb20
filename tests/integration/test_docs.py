import contextlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import Process, accepts, eventually, free_port
from tests.support.tools import need
from tools import reference

ROOT = Path(__file__).parents[2]
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])


def test_the_tutorial_works_as_it_is_written(tmp_path):
    need("curl")
    text, ports = (ROOT / "docs/tutorial.md").read_text(), {"9000": free_port(), "8000": free_port()}
    text = re.sub("|".join(ports), lambda port: str(ports[port[0]]), text)
    program, *steps = re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL)
    (tmp_path / "receiver.py").write_text(program[1])
    env = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
    with contextlib.ExitStack() as terminals:
        for port, (_, command) in zip(ports.values(), steps[:2], strict=True):
            terminals.enter_context(Process(["sh", "-c", f"exec {command}"], tmp_path / f"{port}.log", env))
            eventually(lambda port=port: accepts(port), what=command)
        for (_, command), (_, expected) in zip(steps[2::2], steps[3::2], strict=True):
            subprocess.run(["sh", "-c", command], check=True, env=os.environ | env, capture_output=True)
            printed = tmp_path / f"{ports['9000']}.log"
            eventually(lambda: expected in printed.read_text(), what=expected)  # noqa: B023


def test_the_reference_has_not_drifted_from_the_code():
    stored = {path.name: path.read_text("utf-8") for path in reference.FOLDER.iterdir()}
    assert stored == reference.pages(), "run make reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles], path
