"""The example clients tell the story of the example messages through the real services."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import retakt
from tests.support.tools import need
from tools.schemas import incoming_examples

EXAMPLES = Path(__file__).parents[2] / "examples"


def java_client(folder):
    project = shutil.copytree(EXAMPLES / "java", folder / "java")
    subprocess.run([need("mvn"), "-B", "-q", "compile"], cwd=project, check=True)
    classes = os.pathsep.join(str(project / "target" / part) for part in ("classes", "dependency/*"))
    return [need("java"), "-cp", classes, "MesClient"]


def expected():
    for event in retakt.replay(map(Path.read_text, incoming_examples())):
        if event.type == "retakt.kpis.updated":
            yield f"{event.data.status}, plan {event.data.version},"
        elif event.type in ("retakt.event.rejected", "retakt.line.removed"):
            yield event.type.rpartition(".")[2]


@pytest.mark.parametrize("language", ["python", pytest.param("java", marks=pytest.mark.only_in_test_all)])
def test_a_client_gets_the_same_outcomes_as_a_replay(language, cluster, tmp_path):
    rebalancer = cluster.start("rebalancer")
    client = java_client(tmp_path) if language == "java" else [sys.executable, EXAMPLES / "mes_client.py"]
    rebalancer.ready()
    command = [*client, cluster.kafka.address, *incoming_examples()]
    result = subprocess.run(command, env=os.environ | cluster.env, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    for printed, outcome in zip(result.stdout.splitlines(), expected(), strict=True):
        assert outcome in printed
