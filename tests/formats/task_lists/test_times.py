import pytest

from retakt import InvalidInput
from tests.support.files import read, times, workbook


@pytest.mark.parametrize(
    "content",
    [
        "Task,How long\nA,30\nB,60\nC,45\n",
        "Task,Time mode,Minutes per piece (s)\nA,manual,30\nB,manual,60\nC,auto,45\n",
        "Task,Time (min),Time (sec)\nA,0.5,30\nB,1,60\nC,0.75,45\n",
        "Task,Time,SAM\nA,30,0.5\nB,60,1\nC,45,0.75\n",
        "Task,Time,Cumulative time,Takt time\nA,30,30,70\nB,60,90,70\nC,45,135,70\n",
        "Task,Observed time,Rating,Normal time,Standard time\nA,25,100,25,30\nB,55,90,50,60\nC,34,110,37.5,45\n",
        "Tarea,Tiempo observado,Tiempo normal,Tiempo estándar\nA,25,25,30\nB,55,50,60\nC,34,37.5,45\n",
        "Task,Manual time,Walk time,Total time\nA,25,5,30\nB,50,10,60\nC,44,1,45\n",
        "Task,Machine time,Manual time\nA,30,\nB,,60\nC,45,\n",
        "Task,Time,Target/hr\nA,30,120\nB,60,60\nC,45,80\n",
        "Task,Obs 1,Obs 2,Obs 3,Average\nA,29,30,31,30\nB,58,60,62,60\nC,45,45,,45\n",
        "Task,Time,Allowance\nA,25,20%\nB,50,0.2\nC,37.5,1.2\n",
    ],
)
def test_the_one_time_is_found_among_other_numbers(content):
    assert times(content) == [30, 60, 45]


def test_readings_with_a_rating_and_an_allowance_give_a_time_and_a_stddev():
    study = "Element,Readings (s),,,Rating,Allowance\n,1,2,3,,\nPick part,9,10,11,90,10\nFit part,20,20,20,1.1,0.1"
    assert [(task.time, task.stddev) for task in read(workbook(Study=study)).line.tasks] == [(9.9, 0.99), (24.2, 0)]


@pytest.mark.parametrize(
    "content",
    [
        "Task,Time piece,Time packed\nA,10,11.2\nB,20,22.4\nC,15,16.8\n",
        "Task,Sedan,Wagon\nA,10,12\nB,20,21\nC,15,15\n",
    ],
)
def test_columns_that_may_be_stages_or_models_are_asked_about(content):
    with pytest.raises(InvalidInput, match="could each be the time"):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "Task,Time A,Time B\n1,10,20\n2,20,40\n3,5,10\n",
        "Task,Model,Time\n1,A,10\n2,A,20\n3,A,5\n1,B,20\n2,B,40\n3,B,10\n",
        workbook(Tasks="Task,Time (s),\n,A,B\n1,10,20\n2,20,40\n3,5,10"),
        workbook(**{"Model A": "Task,Time\n1,10\n2,20\n3,5", "Model B": "Task,Time\n1,20\n2,40\n3,10"}),
    ],
    ids=["columns", "rows", "a header of two rows", "sheets"],
)
def test_times_by_model(content):
    assert times(content) == [{"A": 10, "B": 20}, {"A": 20, "B": 40}, {"A": 5, "B": 10}]


def test_sheets_that_may_be_models_or_versions_are_asked_about():
    book = workbook(Sedan="No,Name,Time\n1,Cut,10\n2,Weld,20", Wagon="No,Name,Time\n1,Cut,12\n2,Rack,4\n3,Weld,20")
    with pytest.raises(InvalidInput, match="list the same tasks with different times"):
        read(book)
    assert times(book, sheet="wagon") == [12, 4, 20]
    assert times(book, sheet=["Sedan", "Wagon"]) == [
        {"Sedan": 10, "Wagon": 12},
        {"Sedan": 20, "Wagon": 20},
        {"Wagon": 4},
    ]
