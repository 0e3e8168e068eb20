from retakt.facts.edits import revise
from retakt.formats.revision import revision_of
from retakt.model.events import ProductRevised
from tests.support.files import read, source

LIST = "Task,Name,Time (s),After\n1,Cut,30,\n2,Weld,60,1\n3,Paint,45,2\n"


def revised(line, content):
    data, differences, _ = revision_of(line, source(content))
    return revise(line, ProductRevised.read(data)), differences


def test_the_revision_leads_to_the_new_list():
    new = "Task,Name,Time (s),After\n1,Cut,33,\n4,Glue,10,1\n3,Paint,45,4\n"
    line, differences = revised(read(LIST).line, new)
    assert sorted(line.tasks, key=str) == sorted(read(new).line.tasks, key=str)
    assert differences == [
        "Task 4 (Glue) is new.",
        "Task 2 (Weld) is removed.",
        "Task 1 (Cut): time from 30 to 33.",
        "Task 3 (Paint): predecessors from 2 to 4.",
    ]


def test_what_the_list_has_no_column_for_is_kept_and_so_is_the_unit():
    line = read("Task,Time (s),Skills,After\n1,30,weld,\n2,60,,\n3,45,,1\n").line
    assert revision_of(line, source("Task,Time (min)\n1,0.5\n2,1\n3,0.75\n")).data == {}


def test_a_new_row_does_not_shift_tasks_that_have_no_ids():
    before = read("Description,Time\nFit,5\nTighten,6\nTighten,7\n").line
    line, _ = revised(before, "Description,Time\nClean,2\nFit,5\nTighten,6\nTighten,7\n")
    assert [(task.id, task.name, task.after) for task in line.tasks][::3] == [("1", "Fit", ["4"]), ("4", "Clean", [])]
