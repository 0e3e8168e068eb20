"""From any file that a person has to a line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, NamedTuple

from retakt.formats import line_workbook
from retakt.formats.files import File, opened, read_sheets
from retakt.formats.headers import folded
from retakt.formats.instances import read_alb, read_in2
from retakt.formats.options import Options
from retakt.formats.past import spans_of, with_common_precedences
from retakt.formats.settings import fitted, with_settings
from retakt.formats.sheets import Sheet, read_text_table
from retakt.formats.task_lists.precedences import pairs_in
from retakt.formats.task_lists.skills import is_matrix, roster
from retakt.formats.task_lists.task_list import TaskList
from retakt.formats.task_lists.today import current_plan, flow_order, most_covered
from retakt.formats.task_lists.workbook import Workbook, todays_order
from retakt.model import limits
from retakt.model.assignment import Assignment
from retakt.model.base import parse_json
from retakt.model.errors import InvalidInput, blamed_on
from retakt.model.line import Line
from retakt.model.line_fields import TimeUnit
from retakt.model.parts import Station
from retakt.model.past_orders import Spans, in_turn
from retakt.rules.floor import Floor
from retakt.rules.validity import faults
from retakt.text import counted

_YAML_START = re.compile(r"(\s*#.*\n)*\s*(---|(id|name|line|tasks|layout|cycle_time|demand|time_unit):\s)")


class Imported(NamedTuple):
    line: Line
    """With its current plan, if the file has one."""
    notes: list[str]
    """What was assumed, skipped or ignored."""
    listing: TaskList | None = None
    """If the file is a task list."""


@dataclass(frozen=True)
class Source:
    """A line document or a task list, and the files that go with it. Its methods raise `InvalidInput`."""

    file: File
    options: Options
    skills: File | None = None
    precedences: File | None = None
    past: Sequence[File] = ()
    """Earlier plans or task lists."""

    @property
    def name(self) -> str:
        return self.options.id or PurePath(self.file.name).stem[: limits.ID_LENGTH].strip("-") or "line"

    def read(self, *, keep_broken_plan: bool = False, unit: TimeUnit | None = None) -> Imported:
        """A task list's current stations are left out if they break a rule, unless the caller means to mend them.

        With a `unit`, a task list's times are turned into it.
        """
        notes: list[str] = []
        if isinstance(content := self.content(notes), Line):
            if self.precedences:
                raise InvalidInput.at("precedences", "go with a task list, and this is a line document")
            line = self._with_past(self._with_roster(content, notes), [task.id for task in content.tasks], notes)
            return Imported(with_settings(line, self.options, notes), notes)
        line, tasks = self._from_workbook(Workbook(content, self.options, notes), notes, unit)
        if line.plan and (broken := faults(Floor(line), line.plan)) and not keep_broken_plan:
            more = f", and {counted(len(broken) - 1, 'more rule')} {'is' if len(broken) == 2 else 'are'} broken"
            why = broken[0].message + more * (len(broken) > 1)
            notes.append(f"The current stations were not taken as a plan, because {why}.")
            notes.append("With --from-current they would be mended with the fewest moves.")
            line = line.replacing(plan=None)
        elif line.plan:
            notes.append(f"The current stations are the line's plan: {counted(len(line.plan.stations), 'station')}.")
        return Imported(line, notes, tasks)

    def content(self, notes: list[str]) -> Line | list[Sheet]:
        """The kind of file is told by its content, and then by its name."""
        content, suffix = opened(self.file, self.options, notes), PurePath(self.file.name).suffix.lower()
        if isinstance(content, list):
            return self._document(line_workbook.read(content)) if line_workbook.is_one(content) else content
        if re.search(r"^\s*<task times>", content, re.MULTILINE | re.IGNORECASE) or suffix == ".alb":
            return Line.read({"id": self.name} | read_alb(content, notes))
        if suffix == ".in2" or re.match(r"\s*\d+\s*[\r\n]\s*\d+\s*[\r\n]", content):
            return Line.read({"id": self.name} | read_in2(content))
        if suffix in (".json", ".yaml", ".yml") or re.match(r"\s*(\{|\[\s*\{)", content) or _YAML_START.match(content):
            is_yaml = suffix != ".json" and (suffix in (".yaml", ".yml") or not content.lstrip().startswith(("{", "[")))
            return self._document(parse_document(content, is_yaml=is_yaml))
        return [read_text_table(content)]

    def _document(self, document: Any) -> Line:
        """A line, the event that defines it or that event's data, or a bare list of tasks."""
        document = {"id": self.name, "tasks": document} if isinstance(document, list) else unwrapped(document)
        if isinstance(document, dict) and isinstance(document.get("line"), dict):
            from retakt.model.events import LineDefined

            definition = LineDefined.read(document)
            line = definition.line.replacing(plan=definition.running)
        else:
            line = Line.read(document)
        return line.replacing(id=self.options.id) if self.options.id else line

    def _from_workbook(self, book: Workbook, notes: list[str], unit: TimeUnit | None) -> tuple[Line, TaskList]:
        tasks = book.tasks(unit)
        self._link(tasks, notes) if self.precedences else book.link(tasks)
        if self.past:
            line = self._with_past(book.line(tasks, self.name), todays_order(tasks), notes)
            tasks.stated.add("after")
        else:
            book.keep_order(tasks)
            line = book.line(tasks, self.name)
        line = self._with_roster(line, notes)
        if (most := most_covered(tasks.entries)) > 1 and line.layout == "straight" and not line.replicate_above:
            notes.append(f"Some workers have several stations today, so a worker may cover up to {most} in a row.")
            today = [Station(id=name) for name in flow_order([each.station for each in tasks.entries if each.station])]
            line = line.changed(stations=line.stations or today, max_stations_per_worker=most)
        line = line.replacing(plan=current_plan(line, tasks.entries, notes))
        options, by_model = book.settings(line)
        line = with_settings(line, options, notes, by_model)
        return fitted(line, options, notes, has_all_stations=bool(line.plan)), tasks

    def _link(self, tasks: TaskList, notes: list[str]) -> None:
        assert self.precedences
        with blamed_on(self.precedences.name):
            order = [task["id"] for task in tasks.tasks]
            sheets = read_sheets(self.precedences, self.options, notes)
            if not (pairs := next(filter(None, (pairs_in(each, tasks.references(), order) for each in sheets)), None)):
                raise InvalidInput.at("", "has no pairs of these tasks, and no matrix of them")
        notes.append(f"Read {counted(len(pairs), 'precedence')} from {self.precedences.name}.")
        tasks.link(pairs)
        tasks.stated.add("after")

    def _with_roster(self, line: Line, notes: list[str]) -> Line:
        if not self.skills:
            return line
        tasks = [task.model_dump(include={"id", "name", "skills", "levels"}, exclude_none=True) for task in line.tasks]
        with blamed_on(self.skills.name):
            sheets = read_sheets(self.skills, self.options, notes) or [Sheet([])]
            workers = roster(next(filter(is_matrix, sheets), sheets[0]), tasks, notes)
        return line.changed(workers=workers)

    def _with_past(self, line: Line, order: list[str], notes: list[str]) -> Line:
        past = [self._order_in(file, line) for file in self.past]
        return with_common_precedences(line, order, past, notes) if past else line

    def _order_in(self, file: File, line: Line) -> Spans:
        """Of a plan, a line document or a task list."""
        options = Options(encoding=self.options.encoding, decimal=self.options.decimal)
        with blamed_on(file.name):
            text = opened(file, options, [])
            document = (
                unwrapped(parse_document(text, is_yaml=False)) if isinstance(text, str) and _is_a_plan(text) else {}
            )
            if "stations" in document and "tasks" not in document:
                spans = spans_of(Assignment.read(document), line)
            elif isinstance(content := Source(file, options).content([]), Line):
                spans = spans_of(content.plan, line) if content.plan else in_turn([task.id for task in content.tasks])
            else:
                spans = in_turn(_order_of(content, options, line))
            if 2 * sum(task.id in spans for task in line.tasks) < len(line.tasks):
                raise InvalidInput.at("", "has fewer than half of the line's tasks")
        return spans


def unwrapped(document: Any) -> Any:
    """The data of an event, or else the document itself."""
    return document.get("data") if isinstance(document, dict) and "specversion" in document else document


def _is_a_plan(text: str) -> bool:
    return text.lstrip().startswith("{") and '"workplaces"' in text


def _order_of(sheets: list[Sheet], options: Options, line: Line) -> list[str]:
    """Tasks are matched by name where they can be, as ids may only count the rows."""
    tasks = Workbook(sheets, options, []).tasks()
    by_name = {folded(task.name): task.id for task in line.tasks if task.name}
    names = {task["id"]: folded(task.get("name", "")) for task in tasks.tasks}
    are_names_ids = len(by_name) == len(line.tasks) and all(names.values())
    return [by_name.get(names[task], "") if are_names_ids else task for task in todays_order(tasks)]


def parse_document(text: str, *, is_yaml: bool) -> Any:
    if not is_yaml:
        return parse_json(text)
    from retakt.formats.yaml_documents import parse_yaml

    return parse_yaml(text)
