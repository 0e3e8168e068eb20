"""One task list out of a list for each model."""

from collections.abc import Mapping

from retakt.formats.headers import folded
from retakt.formats.sheets import Sheet, text_of
from retakt.formats.task_lists.table import Table
from retakt.formats.task_lists.task_list import Entry, TaskList
from retakt.model.errors import InvalidInput

_BY_MODEL = ("time", "stddev")


def split_by_model(table: Table) -> dict[str, Sheet]:
    """Where a column names each row's model, and tasks come once for each: a copy of the sheet for each model."""
    grid, column, label = table.grid, table.column("model"), table.column("id") or table.column("name")
    models = list(dict.fromkeys(map(text_of, grid.filled(column)))) if column else []
    if len(models) < 2 or not label or grid.is_unique(label):
        return {}
    of_row = {row: text_of(grid.cell(row, column)) for row in grid.rows}
    rows = table.sheet.rows
    return {
        model: table.sheet._replace(
            rows=[cells if of_row.get(n, model) == model else [] for n, cells in enumerate(rows)]
        )
        for model in models
    }


def merged(lists: Mapping[str, TaskList]) -> TaskList:
    """Tasks are the same if they have the same id; or the same name, where the ids only count the rows."""
    names: dict[str, set[str]] = {}
    for task in (task for each in lists.values() for task in each.tasks if "name" in task):
        names.setdefault(task["id"], set()).add(folded(task["name"]))
    by_name = any(len(each) > 1 for each in names.values())
    entries: dict[str, Entry] = {}
    for model, tasks in lists.items():
        key = {task["id"]: task.get("name", task["id"]) if by_name else task["id"] for task in tasks.tasks}
        if len(set(key.values())) < len(key):
            cause = "its ids mean other tasks than on the other sheets, and its names repeat; give each task one id"
            raise InvalidInput.at(f'model "{model}"', cause)
        for entry in tasks.entries:
            own = entry.task | {"id": key[entry.task["id"]], "after": [key[t] for t in entry.task.get("after", ())]}
            if isinstance(own["time"], dict):
                raise InvalidInput.at(f'model "{model}"', "has several columns of times")
            if (first := entries.setdefault(own["id"], entry)) is entry:
                entry.task = {}
            for field, value in own.items():
                if field in _BY_MODEL:
                    first.task.setdefault(field, {})[model] = value
                elif field in ("after", "skills", "equipment"):
                    first.task[field] = list(dict.fromkeys([*first.task.get(field, ()), *value]))
                elif field == "levels":
                    levels = first.task.setdefault(field, {})
                    levels |= {skill: max(level, levels.get(skill, 0)) for skill, level in value.items()}
                else:
                    first.task.setdefault(field, value)
    every = list(lists.values())
    stated = set().union(*(each.stated for each in every))
    return TaskList(list(entries.values()), every[0].unit, by_name or every[0].has_ids, stated)
