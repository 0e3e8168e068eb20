import datetime as dt

import pytest

from retakt import InvalidInput
from tests.support.files import read, tasks, workbook
from tests.support.lines import brief

CLEAN = 'id,name,time,predecessors\n1,Prüfen,12.5,\n2,Bolt,30,1\n3,Seal,82,"1,2"\n'


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r"),
        "Line 4, week 12\n\n" + CLEAN.replace("\n2", "\n,,,\n2") + "Total,,124.5,\nChecked by the shift leader\n",
        CLEAN + ",,124.5,\n",
        "sep=;\nNr.;Bezeichnung;Dauer [s];Vorgänger\n1;Prüfen;12,5;-\n2;Bolt;30;1\n3;Seal;82;1,2\n",
        "TASK ID\tDESCRIPTION\tTIME\tPREDECESSORS\n1\tPrüfen\t12.5\t0\n2\tBolt\t30 s\t[1]\n3\tSeal\t0:01:22\t1 2\n",
        "Tâche|Nom|Durée|Successeurs\n1|Prüfen|12,5|2;3\n2|Bolt|0,5 min|3\n3|Seal|1:22|\n",
        'id,name,time,after\n1,Prüfen,12.5,none\n2,Bolt,30,01\n3,Seal,82,"prüfen, BOLT"\n',
        workbook(
            Notes=[["Read me"]],
            Tasks=[
                [],
                [None, "id", "name", "durationSec", "predecessors"],
                [None, 1, "Prüfen", 12.5],
                [None, 2, "Bolt", dt.timedelta(seconds=30), 1],
                [None, 3, "Seal", dt.time(0, 1, 22), 1.2],
                [None, None, "Summe", 124.5],
            ],
        ),
    ],
    ids=range(12),
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(content):
    assert tasks(content) == [("1", "Prüfen", 12.5, []), ("2", "Bolt", 30, ["1"]), ("3", "Seal", 82, ["1", "2"])]


@pytest.mark.parametrize(
    ("header", "name", "encoding"),
    [
        ("작업번호,작업명,작업시간(분),선행작업", "조립", "cp949"),
        ("工序号,名称,标准工时(分钟),紧前工序", "装配", "gb18030"),
        ("作業番号,作業名,作業時間(分),先行作業", "組立", "cp932"),
        ("Номер,Наименование,Время (мин),Предшественники", "Сборка", "cp1251"),
        ("Zadanie,Opis,Czas (min),Poprzedniki", "Łączenie", "cp1250"),
        ("Tarea,Descripción,Tiempo en minutos,Precedencias", "Señal", "cp1252"),
    ],
)
def test_headers_in_other_languages_give_the_code_page_and_the_unit(header, name, encoding):
    line, notes, _ = read(f"{header}\n1,{name},2,2\n2,x,3,\n".encode(encoding))
    assert (line.tasks[0].name, line.tasks[0].after, line.time_unit) == (name, ["2"], "min")
    assert encoding in notes[0]


def test_a_time_column_for_each_model():
    line = read("task,Time A (min),Time B (s),after\n1,2,30,\n2,,90,1\n").line
    assert ([task.time for task in line.tasks], line.time_unit) == ([{"A": 2, "B": 0.5}, {"B": 1.5}], "min")


def test_unknown_headers_are_listed_and_can_be_mapped():
    content = "Was,Wie lange,Wonach,Gewicht\n1,5,,3\n2,6,1,8\n"
    with pytest.raises(InvalidInput, match='The columns are "Was", "Wie lange", "Wonach", "Gewicht"'):
        read(content)
    line, notes, _ = read(content, columns={"id": ["Was"], "time": ["wie lange"], "after": ["Wonach"]})
    assert (line.tasks[1].after, notes[0]) == (["1"], 'Ignored columns: "Gewicht".')


def test_a_list_with_no_graph_keeps_its_order_and_says_so():
    line, notes, _ = read("name,time\ncut,5\nweld,6\npaint,7\n")
    assert [task.after for task in line.tasks] == [[], ["cut"], ["weld"]]
    assert "its order is kept" in notes[-1]
    assert not read("name,time\ncut,5\nweld,6\n", keep_order=False).line.tasks[1].after


def test_a_thousands_mark_is_settled_by_the_rest_of_the_file_or_by_an_option():
    assert tasks('id,time\n1,"1,250"\n2,"0,5"\n')[0][2] == 1.25
    assert tasks('id,time\n1,"1,250"\n2,0.5\n')[0][2] == 1250
    assert tasks("id;time\n1;1.250\n", decimal=",")[0][2] == 1250


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('id,time\n1,"1,250"\n', 'cell B2 ("time"): "1,250" could be 1.250 or 1250'),
        ("id,time\n1,soon\n", 'cell B2 ("time"): "soon" is not a number'),
        ("id,time\n1,-5\n", "a time cannot be -5"),
        ("id,name,time\n1,Bolt,\n", 'cell C2 ("time"): is empty'),
        ("id,time,after\n1,5,\n2,5,1;9\n", 'cell C3 ("after"): unknown task "9"'),
        ("id,time,after\n1,5,\n1,5,\n", 'task "1" is also in row 2'),
        ("id,time,after\n1,5,2\n2,5,1\n", "a loop: 1 -> 2 -> 1"),
        ("id,time,after\n1,5,\n2,12,5,1\n", "row 3: has more cells than the header"),
        ('id,time,after\n4,5,\n6,5,\n"4,6",5,\n7,5,"4,6"\n', "both one task and a list"),
        ("id,time,after\n1,5,\n2,5,\n3,5,\n4,5,1-3\n", "two tasks or a range"),
        ('id,name,time\n1,"Bolt,5\n2,Nut,5\n', "a quotation mark is never closed"),
        ("id,time,duration\n1,5,6\n", '"time" and "duration" could each be the time'),
        (workbook(S=[["id", "time", "after"], [4, 1], [6, 1], [60, 1], [7, 1, 4.6]]), "4,6 or 4,60"),
        (
            workbook(S=[["id", "time", "after"], [1, 1, dt.date(2026, 6, 4)]]),
            'sheet "S", cell C2 ("after"): the spread',
        ),
        (b"PK\x03\x04broken", "not a workbook"),
        ("", "is empty"),
        ("id,time\n", "has no tasks"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "xlsx",
)
def test_what_is_wrong_or_ambiguous_gets_its_cell_and_cause(content, message):
    with pytest.raises(InvalidInput) as caught:
        read(content)
    assert message in str(caught.value)


def test_current_stations_become_the_plan_unless_they_break_a_rule():
    content = "id,time,after,station,skills\n1,5,2,10,weld\n2,5,,9,\n3,5,1,10,\n"
    assert brief(read(content).line.plan) == {"9": "W1: 2", "10": "W2: 1 3"}
    assert brief(read(content, skills="worker,weld\nP,x\nQ,\n").line.plan) == {"9": "Q: 2", "10": "P: 1 3"}
    line, notes, _ = read("id,time,after,station\n1,5,,1\n2,5,1,2\n3,5,2,1\n")
    assert (line.plan, "task 3 is done before task 2" in notes[-2]) == (None, True)


def test_sides_and_their_current_stations():
    line = read("id,time,after,position,station\n1,5,,B,1\n2,4,1,R,1\n3,6,1,,1\n").line
    assert [(place.side, [(step.id, step.start) for step in place.tasks]) for _, place in line.plan.workplaces()] == [
        ("L", [("1", 0), ("3", 5)]),
        ("R", [("1", 0), ("2", 5)]),
    ]


@pytest.mark.parametrize("matrix", ["Worker,1,Bolt,3\nP,x,,2\nQ,yes,1,0\n", "Task;P;Q\n1;x;x\n2;-;x\n3;x;\n"])
def test_a_skills_matrix_of_tasks_either_way_round(matrix):
    assert [(worker.id, worker.cannot) for worker in read(CLEAN, skills=matrix).line.workers] == [
        ("P", ["2"]),
        ("Q", ["3"]),
    ]


def test_a_skills_matrix_in_the_same_workbook():
    book = workbook(
        Tasks=[["id", "time", "skills"], [1, 5, "weld"]], People=[["Operator", "Weld", "Time factor"], ["P", 3, 1.2]]
    )
    (worker,) = read(book).line.workers
    assert (worker.skills, worker.time_factor) == (["weld"], 1.2)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.IN2", "2\r\n5\r\n7\r\n1,2\r\n-1,-1\r\n\r\nA comment"),
        (
            "a.alb",
            "<number of tasks>\n2\n<order strength>\n0,5\n<task times>\n1 5\n2 7\n<precedence relations>\n1,2\n<end>",
        ),
        ("a.yaml", "id: a\ntasks:\n  - {id: 1, time: 5}\n  - id: 2\n    time: 7\n    after: [1]\n"),
        ("a.json", '[{"id": 1, "time": 5}, {"id": 2, "time": 7, "after": [1]}]'),
    ],
)
def test_other_formats_are_told_by_their_content(name, content):
    assert tasks(content, name=name) == tasks(content, name="-") == [("1", None, 5, []), ("2", None, 7, ["1"])]


def test_yaml_keeps_ids_as_they_are_written():
    assert [each[0] for each in tasks("id: a\ntasks: [{id: 010, time: 5}, {id: no, time: 5}]", name="a.yml")] == [
        "010",
        "no",
    ]


@pytest.mark.parametrize("content", ["ID,DURATIONMIN\n1,2\n", "id,time\n,[min]\n1,2\n"])
def test_a_unit_glued_to_its_header_or_in_the_row_below(content):
    line = read(content).line
    assert (line.time_unit, [task.time for task in line.tasks]) == ("min", [2])


def test_a_stray_byte_in_utf_8_is_named_and_does_not_garble_the_rest():
    with pytest.raises(InvalidInput, match="line 3: has a byte that is not UTF-8"):
        read("name,time\nPrüfen größer Maße,1\n".encode() + b"Gr\xf6sse,2\n")


def test_other_kinds_of_time_are_not_models():
    line, notes, _ = read("Task,Time (s),Walk time (s),Wait time (s)\n1,30,2,1\n")
    assert line.tasks[0].time == 30
    assert 'Ignored columns: "Walk time (s)", "Wait time (s)".' in notes


@pytest.mark.parametrize("headers", ["Manual time,Machine time,Note", "Time 1,Time 2,Average time"])
def test_rival_columns_of_times_need_a_mapping(headers):
    with pytest.raises(InvalidInput, match="could each be the time"):
        read(f"Task,{headers}\n1,30,20,25\n")


def test_stations_from_merged_cells_are_filled_down():
    assert brief(read("task,time,station\na,1,X\nb,1,\nc,1,Y\n").line.plan) == {"X": "W1: a b", "Y": "W2: c"}


def test_yaml_ids_stay_as_written():
    text = "id: line\ntasks:\n- {id: 1.1, time: 1.50}\n- {id: 1.10, time: 2}\n- {id: z, time: 2, after: [1.10]}\n"
    assert tasks(text, name="line.yaml") == [("1.1", None, 1.5, []), ("1.10", None, 2, []), ("z", None, 2, ["1.10"])]
