import pytest

from retakt import InvalidInput
from tests.support.files import graph, read, tasks, workbook

LIST = "Task,Time (s)\n1,5\n2,6\n3,7\n4,9\n"
GRAPH = "1 2<1 3<1 4<2,3"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Elemen,Waktu (s),Sebelumnya\nA,5,-\nB,6,A\nC,7,A\nD,9,B;C\n", "A B<A C<A D<B,C"),
        ("Task,Time,Goes to\nA,5,B;C\nB,6,D\nC,7,D\nD,9,\n", "A B<A C<A D<B,C"),
        ('Task,Time,Needs\n1,5,\n2,6,1\n3,7,1\n4,9,"2,3"\n', GRAPH),
        ("Task,Time,Needs\n1,5,0\n2,6,1\n3,7,2\n4,9,2\n5,3,4\n", "1 2<1 3<2 4<2 5<4"),
        ("Task,Time,Must follow\n1,5,\n2,6,1\n3,7,1\n", "1 2<1 3<1"),
        ("Task,Time,Pred 1,Pred 2\n1,5,,\n2,6,1,\n3,7,1,\n4,9,2,3\n", GRAPH),
        ("Ref,Time,Predecessors\n10,5,\n30,6,10\n20,7,30\n", "10 30<10 20<30"),
        ("No,Work,Label,Time,Predecessors\n1,Hang door,K,5,\n2,Fit seal,L,6,K\n3,Check,M,7,K\n", "K L<K M<K"),
        ("Name,Time,Predecessors\ncut,5,\nweld,6,1\npaint,7,1\n", "1 2<1 3<1"),
        ("Task,Time,Predecessors\nA,5,Start\nB,6,A\nC,7,Start\n", "A B<A C"),
        ("Tarea;Tiempo;Precedencia\nA;5;Ninguna\nB;6;A\nC;7;NINGUNO\n", "A B<A C"),
        ("Task,Time,1,2,3,4\n1,5,0,1,1,0\n2,6,0,0,0,1\n3,7,0,0,0,1\n4,9,0,0,0,0\n", GRAPH),
        ("A\t5\t-\nB\t6\tA\nC\t7\tA\n", "A B<A C<A"),
        ("1 5\n2 6\n3 7\n", "1 2<1 3<2"),
        ("Task,Time,Skill level\n1,5,2\n2,6,1\n3,7,1\n4,9,3\n", "1 2<1 3<2 4<3"),
    ],
)
def test_ids_and_precedences_are_told_by_their_content(content, expected):
    assert graph(content) == expected


def test_no_chain_is_invented_while_a_column_looks_like_precedences():
    content = "Task,Time,Ref\n1,5,\n2,6,1\n3,7,1\n4,9,\n"
    with pytest.raises(InvalidInput, match='"Ref" looks like precedences'):
        read(content)
    assert graph(content, columns={"after": ["Ref"]}) == "1 2<1 3<1 4"
    assert graph(content, keep_order=True) == graph(content, columns={"ignore": ["C"]}) == "1 2<1 3<2 4<3"


def test_a_slip_in_a_column_that_was_found_by_content_is_named():
    with pytest.raises(InvalidInput, match=r'cell C6 \("Needs"\): unknown task "Q"'):
        read("Task,Time,Needs\nA,5,\nB,6,A\nC,7,A\nD,9,B\nE,1,Q\n")


def test_descriptions_that_repeat_are_names():
    assert tasks("Operation,Time\nTighten,5\nTighten,6\n") == [("1", "Tighten", 5, []), ("2", "Tighten", 6, ["1"])]


@pytest.mark.parametrize(
    "kept",
    [
        "From,To\n1,2\n1,3\n2,4\n3,4",
        "1,2\n1,3\n2,4\n3,4",
        "2,1\n3,1\n4,2\n4,3",
        "Task,Predecessors\n1,-\n2,1\n3,1\n4,2;3",
        "Task,Successor\n1,2\n1,3\n2,4\n3,4",
        "Arcs\n1 -> 2\n1 -> 3\n2 -> 4\n3 -> 4",
        ",1,2,3,4\n1,,x,x,\n2,,,,x\n3,,,,x\n4,,,,",
        "Task,1,2,3,4\n1,0,0,0,0\n2,1,0,0,0\n3,1,0,0,0\n4,0,1,1,0",
        "0,1,1,0\n0,0,0,1\n0,0,0,1\n0,0,0,0",
    ],
)
def test_precedences_on_another_sheet_or_in_another_file(kept):
    assert graph(LIST, precedences=kept) == graph(workbook(Other=kept, Tasks=LIST)) == GRAPH


def test_a_sheet_that_is_named_for_precedences_is_never_passed_over():
    with pytest.raises(InvalidInput, match="seems to hold precedences"):
        read(workbook(Tasks=LIST, Precedence="See the drawing"))
    with pytest.raises(InvalidInput, match='row 4: unknown task "7"'):
        read(workbook(Tasks=LIST, Precedence="1,2\n1,3\n2,4\n3,7"))


def test_a_sheet_of_stations_is_not_taken_for_precedences():
    assert graph(workbook(Tasks=LIST, Result="Task,Station\n1,1\n2,1\n3,2\n4,3")) == "1 2<1 3<2 4<3"


def test_numbers_that_share_a_cell_are_refused_where_there_is_no_header():
    with pytest.raises(InvalidInput, match="has no header row"):
        read("1 2 2 ;\n2 1 3 ; 1\n3 1 4 ; 2\n4 7 ; 3\n")
