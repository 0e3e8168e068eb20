import pytest

import retakt
from retakt import InvalidInput
from tests.support.files import read, workbook
from tests.support.lines import brief

LIST = "Task,Time (s)\n1,20\n2,30\n3,25"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Daily demand,400\nWorking hours,8\nPlanned efficiency,75%\n\n" + LIST, {}),
        ("Target/day: 400,,Available time (min),480,Efficiency,0.75\n" + LIST, {}),
        (workbook(Settings="Units per day,400\nShift length,6.5,h\nBreaks,30,min", Tasks=LIST), {}),
        ("Takt time,0.9,min\n" + LIST + "\nTotal,75\nLine efficiency,69%", {}),
        (LIST, {"units": 400, "efficiency": 75}),
    ],
    ids=range(5),
)
def test_the_demand_gives_the_takt(content, options):
    assert read(content, **options).line.takt == pytest.approx(54)


def test_the_demand_of_each_model():
    book = workbook(Times="Task,Mini,Maxi\n1,10,12\n2,20,26", Plan="Product,Units a day\nMini,300\nMaxi,100")
    assert read(book).line.demand.units == {"Mini": 300, "Maxi": 100}


@pytest.mark.parametrize(
    ("content", "pins"),
    [
        ("Task,Time,Allowed stations\n1,5,1\n2,5,2-4\n3,5,\n4,5,3;4\n", [["1"], ["2", "3", "4"], None, ["3", "4"]]),
        ("Task,Time,Station,Fixed\n1,5,S1,yes\n2,5,S1,no\n3,5,s2,x\n", [["S1"], None, ["s2"]]),
    ],
)
def test_pins(content, pins):
    assert [task.stations for task in read(content).line.tasks] == pins


def test_six_people_cover_eleven_stations_with_pinned_tasks():
    rows = "".join(f"P{n},{10 + n},{n},\nF{n},6,,P{n}\n" for n in range(1, 12))
    line, notes, _ = read("Task,Time (s),Pinned station,Predecessors\n" + rows, workers=6)
    assert any("a worker may cover" in note for note in notes)
    assert retakt.balance(line, iterations=100_000).kpis.workers_assigned == 6


def test_an_operator_who_has_neighbouring_stations_today_covers_them():
    line = read("Task,Time,Station,Operator\n1,5,S1,P\n2,5,S2,P\n3,9,S3,Q\n").line
    assert (brief(line.plan), line.plan.task_stations()["2"]) == ({"S1": "P: 1 2", "S3": "Q: 3"}, "S2")


def test_value_classes_are_found_under_any_header():
    line = read("Task,Time,Kind\n1,30,VA\n2,5,NVA\n3,15,nnva\n", cycle_time=60).line
    assert [task.value for task in line.tasks] == ["added", "waste", "necessary"]
    assert retakt.balance(line).kpis.value_added_ratio == 0.6


@pytest.mark.parametrize("header", ["No. of operators", "Manpower", "No of M/C"])
def test_operators_who_even_out_the_times_work_in_parallel(header):
    line = read(f"Op,SMV,{header}\n1,0.3,1\n2,0.62,2\n3,0.4,1.5\n").line
    assert (line.layout, line.replicate_above) == ("straight", 0.2)


def test_a_team_stays_a_team_and_a_doubt_is_asked_about():
    assert read("Task,Time,Required people\n1,14,1\n2,42,3\n").line.layout == "multi_manned"
    with pytest.raises(InvalidInput, match="take units in turn, or a team"):
        read("Task,Time,Operators\n1,40,1\n2,8,2\n")
    assert read("Task,Time,Operators\n1,40,1\n2,8,2\n", columns={"workers": ["Operators"]}).line.tasks[1].workers == 2
