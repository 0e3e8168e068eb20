import subprocess
import sys

import pytest

from retakt import Line
from retakt.warmup import groups_for, share_of_second_process
from retakt_services.demo.shift import camera_line

SCRIPT = """
import sys
import retakt
from benchmarks.planted import planted
from benchmarks.walking import with_walking_and_strain

events = with_walking_and_strain(planted(sys.argv[1], 30, "absence").events)
retakt.warm_up(retakt.Line.read(events[0]["data"]["line"]))
from numba.core.dispatcher import Dispatcher
Dispatcher.compile = lambda kernel, _: sys.exit(f"{kernel.__name__} was not made ready")
another = events[0]["data"]["line"] | {"id": "new"}
events.append(events[0] | {"id": "again", "data": {"line": another}, "subject": "new"})
print(len(list(retakt.replay(events, iterations=100_000))))
"""


@pytest.mark.only_in_test_all
@pytest.mark.parametrize("layout", ["straight", "sided"])
def test_no_kernel_is_loaded_during_a_search(layout):
    result = subprocess.run([sys.executable, "-c", SCRIPT, layout], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_demo_compiles_only_the_groups_of_its_layout_and_shares_them_between_two_processes():
    groups = groups_for(Line.read(camera_line()))
    assert set(groups) == {"annealer", "beam", "starts", "repairs", "prices", "lineups"}
    assert share_of_second_process(groups) == ["beam", "starts", "repairs", "prices"]
