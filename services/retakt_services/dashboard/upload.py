"""From an uploaded task list to the event that starts a line or revises it, and the sheet as it was read."""

from typing import Any

from retakt.engine import Floor, LineSnapshot, faults
from retakt.formats.headers import letters_of
from retakt.formats.revision import revision_of
from retakt.formats.settings import with_crew
from retakt.formats.sheets import text_of
from retakt.formats.task_lists.table import Table
from retakt.formats.task_lists.workbook import Workbook
from retakt.model.base import Id
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.line import Line
from retakt.text import counted
from retakt_services.api.reports import ImportRequest
from retakt_services.client import new_event
from retakt_services.dashboard.actions.form import SOURCE

_ROWS_SHOWN, _LAST_ROWS_SHOWN, _COLUMNS_SHOWN = 8, 4, 40
#: The words for each role of a column, in the order in which they are offered.
ROLES = {
    "ignore": "(not used)",
    "id": "Id",
    "name": "Name",
    "time": "Time",
    "models": "Time of one model",
    "readings": "One reading",
    "after": "Predecessors",
    "before": "Successors",
    "station": "Station today",
    "worker": "Worker today",
    "stations": "Pin, or allowed stations",
    "skills": "Skills",
    "equipment": "Tools",
    "parallel": "Operators in parallel",
    "workers": "People on one unit",
    "rating": "Rating",
    "allowance": "Allowance",
    "stddev": "Standard deviation",
    "value": "Value class",
    "model": "Model",
    "side": "Side",
    "position": "Mounting position",
    "attended_time": "Attended time",
    "incompletion_cost": "Incompletion cost",
    "move_cost": "Move cost",
}


class TaskFile(ImportRequest):
    revises: Id | None = None
    """The line of which this is a new version."""

    def new_line(self) -> tuple[Line, list[str]]:
        line, notes, _ = self.source.read(keep_broken_plan=True)
        if line.workers is None and not line.plan:
            raise InvalidInput.at("", "Say how many people the line has, or add a skills matrix.")
        if line.workers is None and line.plan:
            line = with_crew(line, len(line.plan.worker_stations()), notes)
        if self.units and len(line.shares) > 1:
            notes.append("The units are shared among the models. Change that under Demand.")
        return line, notes

    def revision(self, snapshot: LineSnapshot) -> tuple[Event, list[str], list[str]]:
        """With the differences and the notes."""
        data, differences, notes = revision_of(snapshot.line, self.source)
        if not data:
            raise InvalidInput.at("", "No task differs from those that the line has.")
        return new_event("product.revised", snapshot.id, data, source=SOURCE), differences, notes

    def sheet_view(self) -> dict[str, Any]:
        """It is shown even if it cannot be read, so that it can be put right."""
        view: dict[str, Any] = {
            "sheets": [],
            "chosen": [],
            "columns": [],
            "problem": None,
            "summary": None,
            "roles": ROLES,
        }
        try:
            if not isinstance(sheets := self.source.content([]), Line):
                view["sheets"] = [sheet.name for sheet in sheets if sheet.name and sheet.rows and not sheet.is_hidden]
                book = Workbook(sheets, self, [])
                view |= _shown(book.table) | {"chosen": [sheet.name for sheet in book.chosen]}
            line = self.source.read(keep_broken_plan=True).line
        except InvalidInput as error:
            return view | {"problem": [str(each).partition(" The columns are")[0] for each in error.mistakes]}
        links = sum(len(task.after) for task in line.tasks)
        return view | {"summary": f"{counted(len(line.tasks), 'task')} and {counted(links, 'precedence')}"}


def definition(line: Line) -> Event:
    data: dict[str, Any] = {"line": line.model_dump(mode="json", exclude_defaults=True)}
    data |= {"repair": True} if line.plan and faults(Floor(line), line.plan) else {}
    return new_event("line.defined", line.id, data, source=SOURCE)


def _shown(table: Table) -> dict[str, Any]:
    grid, roles = table.grid, table.roles.by_column
    rows = dict.fromkeys([*grid.rows[:_ROWS_SHOWN], *grid.rows[-_LAST_ROWS_SHOWN:]])
    cells = {row: dict(enumerate(map(text_of, grid.sheet.rows[row]))) for row in rows}
    numbers = [n for n, header in enumerate(grid.headers) if header or any(each.get(n) for each in cells.values())]
    columns = [(letters_of(n), grid.headers[n], roles.get(n, "ignore")) for n in numbers[:_COLUMNS_SHOWN]]
    texts = [
        (row + 1, bool(table.rows) and row not in table.rows, [each.get(n, "") for n in numbers[:_COLUMNS_SHOWN]])
        for row, each in cells.items()
    ]
    return {"columns": columns, "rows": texts}
