"""Reading a public suite from a folder, and judging its plans."""

import pytest

from benchmarks.instances import event
from benchmarks.suite import Reference, read_public, run
from tests.support.lines import line, tasks

#: Three tasks in a chain, and two workers. The second cannot do the first task.
WORKER_TIMES = "3\n4 Inf\n2 5\n9 1\n1 2\n2 3\n-1 -1\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "alwabp/instances/tiny").mkdir(parents=True)
    for name in "12":
        (tmp_path / "alwabp/instances/tiny" / name).write_text(WORKER_TIMES)
    return tmp_path


def test_with_no_table_every_file_is_a_line_with_no_reference(folder):
    lines, references = read_public("worker-times", folder, only=[""], every=1)
    assert references == {}
    assert {result.line: result.value("cycle_time") for result in run(lines)} == {"tiny-1": 6, "tiny-2": 6}


def test_a_table_chooses_the_files_and_gives_their_references(folder):
    (folder / "alwabp/best_known.csv").write_text("file,ub_cycle\ninstances/tiny/2,6\n")
    lines, references = read_public("worker-times", folder, only=[""], every=1)
    assert list(lines) == ["tiny-2"]
    assert references == {"tiny-2": Reference("cycle_time", 6)}


@pytest.mark.parametrize(("suite", "missing"), [("aircraft", "aircraft/*.json"), ("chains", "best_known.csv")])
def test_what_is_missing_is_named(folder, suite, missing):
    with pytest.raises(SystemExit) as error:
        read_public(suite, folder, only=[""], every=1)
    assert f"{missing} is missing" in str(error.value)


def test_a_cost_counts_each_move_at_its_price():
    work = [task | {"move_cost": 3} for task in tasks(4, 4, 2, 2)]
    ids = [{"id": task["id"]} for task in work]
    stations = [
        {"id": "S1", "workplaces": [{"workers": ["W1"], "tasks": ids[:2]}]},
        {"id": "S2", "workplaces": [{"workers": ["W2"], "tasks": ids[2:]}]},
    ]
    document = line(work, cycle_time=8, workers=[{"id": "W1"}, {"id": "W2"}], policy={"worker_value": 10})
    events = [
        event("line.defined", document["id"], {"line": document, "plan": {"stations": stations}}),
        event("demand.changed", document["id"], {"cycle_time": 6}, 1),
    ]
    (result,) = run({document["id"]: events})
    assert result.value("cost") == 2 * 3 + 2 * 10
