"""From any file that a person has to a line."""

import re
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

from retakt.formats.documents import parse_document
from retakt.formats.instances import read_alb, read_in2
from retakt.formats.options import Options
from retakt.formats.sheets import Sheet, decode, read_text_table, read_workbook
from retakt.formats.skills import is_matrix, roster
from retakt.formats.table import Table, header_of
from retakt.formats.task_list import TaskList
from retakt.formats.today import current_plan
from retakt.model import limits
from retakt.model.errors import InvalidInput, Mistake
from retakt.model.events import LineDefined
from retakt.model.line import Line
from retakt.rules.floor import Floor
from retakt.rules.validity import faults
from retakt.text import counted, listed, quoted

_YAML_START = re.compile(r"(\s*#.*\n)*\s*(---|(id|name|line|tasks|layout|cycle_time|demand|time_unit):\s)")


class File(NamedTuple):
    name: str
    content: bytes


class Imported(NamedTuple):
    line: Line
    """With its current plan, if the file has one."""
    notes: list[str]
    """What was assumed, skipped or ignored."""


def read_line(file: File, options: Options, skills: File | None = None, *, keep_broken_plan: bool = False) -> Imported:
    """The kind of file is told by its content, and then by its name. Raises `InvalidInput`.

    A task list's current stations are left out if they break a rule, unless the caller means to mend them.
    """
    notes: list[str] = []
    from_sheets = partial(_from_sheets, options=options, skills=skills, notes=notes, keep_broken_plan=keep_broken_plan)
    path = PurePath(file.name)
    name, suffix = options.id or path.stem[: limits.ID_LENGTH].strip("-") or "line", path.suffix.lower()
    content = _open(file, options, notes)
    if isinstance(content, list):
        return from_sheets(content, name)
    if re.search(r"^\s*<task times>", content, re.MULTILINE | re.IGNORECASE) or suffix == ".alb":
        line = Line.read({"id": name} | read_alb(content, notes))
    elif suffix == ".in2" or re.match(r"\s*\d+\s*[\r\n]\s*\d+\s*[\r\n]", content):
        line = Line.read({"id": name} | read_in2(content))
    elif suffix in (".json", ".yaml", ".yml") or re.match(r"\s*(\{|\[\s*\{)", content) or _YAML_START.match(content):
        is_yaml = suffix != ".json" and (suffix in (".yaml", ".yml") or not content.lstrip().startswith(("{", "[")))
        line = _from_document(parse_document(content, is_yaml=is_yaml), name, options)
    else:
        return from_sheets([read_text_table(content)], name)
    if options.capacities:
        line = line.changed(capacities=line.capacities | options.capacities)
    if skills:
        tasks = [task.model_dump(include={"id", "name", "skills"}, exclude_none=True) for task in line.tasks]
        line = line.changed(workers=_roster_in(skills, tasks, options, notes))
    return Imported(line, notes)


def read_sheets(file: File, options: Options, notes: list[str]) -> list[Sheet]:
    """For a file that can only be a table."""
    content = _open(file, options, notes)
    return content if isinstance(content, list) else [read_text_table(content)]


def _open(file: File, options: Options, notes: list[str]) -> list[Sheet] | str:
    if len(file.content) > limits.MESSAGE_BYTES:
        raise InvalidInput.at("", f"larger than the limit of {limits.MESSAGE_BYTES // 2**20} MiB")
    if file.content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InvalidInput.at("", "is an old or a password-protected workbook; save it as plain xlsx or CSV")
    if file.content.startswith(b"PK\x03\x04"):
        return read_workbook(file.content)
    return decode(file.content, options.encoding, notes).lstrip("\ufeff")


def _from_document(document: Any, name: str, options: Options) -> Line:
    """A line, the event that defines it or that event's data, or a bare list of tasks."""
    if isinstance(document, list):
        document = {"id": name, "tasks": document}
    if isinstance(document, dict) and "specversion" in document:
        document = document.get("data")
    if isinstance(document, dict) and isinstance(document.get("line"), dict):
        definition = LineDefined.read(document)
        line = definition.line.replacing(plan=definition.running)
    else:
        line = Line.read(document)
    return line.replacing(id=options.id) if options.id else line


def _from_sheets(
    sheets: list[Sheet], name: str, options: Options, skills: File | None, notes: list[str], keep_broken_plan: bool
) -> Imported:
    chosen = [sheet for sheet in sheets if options.sheet in (None, sheet.name) or not sheet.name]
    if not chosen:
        raise InvalidInput.at(
            "sheet", f'there is no "{options.sheet}"; the sheets are {listed(quoted(s.name for s in sheets))}'
        )
    main = max(chosen, key=lambda sheet: min(header_of(sheet, options.columns)[0], 12))
    table = Table(main, options, notes)
    task_list = TaskList(table, options)
    fields = task_list.line() | {"id": name}
    others = [sheet for sheet in sheets if sheet is not main and sheet.rows]
    if skills:
        fields["workers"] = _roster_in(skills, fields["tasks"], options, notes)
    elif matrix := next(filter(is_matrix, others), None):
        others.remove(matrix)
        fields["workers"] = roster(matrix, fields["tasks"], notes)
        notes.append(f'The roster is from sheet "{matrix.name}".')
    if others:
        notes.append(f'Read sheet "{main.name}". Ignored sheets: {", ".join(quoted(sheet.name for sheet in others))}.')
    try:
        line = Line.read(fields)
    except InvalidInput as error:
        raise InvalidInput(*(_in_its_row(mistake, table) for mistake in error.mistakes)) from None
    station_of, worker_of = (
        {task["id"]: table.text(row, f) for row, task in task_list.tasks.items()} for f in ("station", "worker")
    )
    if any(worker_of.values()) and not any(station_of.values()):
        notes.append("There is no column of stations, so each worker was taken as one.")
        station_of = worker_of
    plan = current_plan(line, station_of, worker_of, notes)
    if plan and (broken := faults(Floor(line), plan)) and not keep_broken_plan:
        more = f", and {counted(len(broken) - 1, 'more rule')} {'is' if len(broken) == 2 else 'are'} broken" * (
            len(broken) > 1
        )
        notes.append(f"The current stations were not taken as a plan, because {broken[0].message}{more}.")
        notes.append("With --from-current they would be mended with the fewest moves.")
        plan = None
    elif plan:
        notes.append(f"The current stations are the line's plan: {counted(len(plan.stations), 'station')}.")
    return Imported(line.replacing(plan=plan), notes)


def _roster_in(skills: File, tasks: list[dict[str, Any]], options: Options, notes: list[str]) -> list[dict[str, Any]]:
    try:
        sheets = read_sheets(skills, options, notes)
        return roster(next(filter(is_matrix, sheets), sheets[0]), tasks, notes)
    except InvalidInput as error:
        raise InvalidInput(*(Mistake(skills.name, str(mistake)) for mistake in error.mistakes)) from None


def _in_its_row(mistake: Mistake, table: Table) -> Mistake:
    if match := re.match(r"tasks\[(\d+)\]\.?(.*)", mistake.place):
        return Mistake(f"{table.sheet.place(table.rows[int(match[1])])}, {match[2]}".rstrip(", "), mistake.cause)
    return mistake
