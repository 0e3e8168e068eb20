"""Files as people have them, and what they are read as."""

import io

import openpyxl

from retakt.formats.files import File
from retakt.formats.options import Options
from retakt.formats.reading import Source


def source(content, name="list.csv", skills=None, precedences=None, past=(), **options):
    def file(content, name):
        return File(name, content.encode() if isinstance(content, str) else content)

    others = (each and file(each, "other.csv") for each in (skills, precedences))
    return Source(file(content, name), Options(**options), *others, [file(each, "past") for each in past])


def read(content, name="list.csv", **options):
    return source(content, name, **options).read()


def tasks(content, **options):
    return [(task.id, task.name, task.time, task.after) for task in read(content, **options).line.tasks]


def graph(content, **options):
    """Such as "a b<a c<a,b"."""
    line = read(content, **options).line
    return " ".join(task.id + f"<{','.join(sorted(task.after))}" * bool(task.after) for task in line.tasks)


def times(content, **options):
    return [task.time for task in read(content, **options).line.tasks]


def workbook(**sheets):
    """Each sheet is rows of cells, or text with commas between the cells."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in [list(map(_typed, row.split(","))) for row in rows.splitlines()] if isinstance(rows, str) else rows:
            page.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _typed(text):
    try:
        return float(text)
    except ValueError:
        return text or None
