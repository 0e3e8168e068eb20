from retakt.formats import line_workbook
from retakt.formats.files import File
from retakt.formats.options import Options
from retakt.formats.reading import Source


def read(tasks, matrix):
    source = Source(File("tasks.csv", tasks.encode()), Options(), File("skills.csv", matrix.encode()))
    return source.read()[0]


def test_numbers_are_levels_and_survive_a_workbook():
    line = read("Id,Time,Skills\n1,5,weld >= 3\n2,5,paint\n", "Worker,weld,paint\nW1,3,x\nW2,1,0\n")
    assert [task.levels for task in line.tasks] == [{"weld": 3}, {}]
    assert [(each.skills, each.levels) for each in line.workers] == [
        (["weld", "paint"], {"weld": 3}),
        (["weld"], {"weld": 1}),
    ]
    line = line.changed(workers=[line.workers[0].changed(certified_until={"weld": "2027-01-01T00:00:00Z"})])
    again = Source(File("line.xlsx", line_workbook.write(line)), Options()).read()[0]
    assert again.model_dump() == line.model_dump()


def test_ones_and_zeros_are_yes_and_no():
    line = read("Id,Time,Skills\n1,5,weld\n", "Worker,weld\nW1,1\nW2,0\n")
    assert [(each.skills, each.levels) for each in line.workers] == [(["weld"], {}), ([], {})]
