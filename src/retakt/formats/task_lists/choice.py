"""Which sheets of a workbook hold the tasks."""

import re
from collections.abc import Collection

from retakt.formats.headers import BY_UNIT, hints_at, means, words_of
from retakt.formats.options import Options
from retakt.formats.sheets import Sheet, text_of
from retakt.formats.task_lists.skills import is_matrix
from retakt.formats.task_lists.table import Table
from retakt.formats.vocabulary import HINTS
from retakt.model.errors import InvalidInput
from retakt.text import listed, quoted


def task_sheets(sheets: list[Sheet], options: Options, models: Collection[str]) -> list[Sheet]:
    """One, or one for each model. Raises `InvalidInput`."""
    if options.sheets and any(sheet.name for sheet in sheets):
        by_name = {sheet.name.casefold(): sheet for sheet in sheets}
        if lost := [name for name in options.sheets if name.casefold() not in by_name]:
            cause = f'there is no "{lost[0]}"; the sheets are {listed(quoted(sheet.name for sheet in sheets))}'
            raise InvalidInput.at("sheet", cause)
        return [by_name[name.casefold()] for name in dict.fromkeys(options.sheets)]
    shown = [sheet for sheet in sheets if sheet.rows and not sheet.is_hidden]
    if len(shown) < 2:
        return shown or [Sheet([])]
    tables = [Table(sheet, options, models, []) for sheet in shown]
    best = max(tables, key=_merit)
    others = [table for table in tables if table is not best and _has_other_times(table, best)]
    alike = [table.sheet for table in tables if table is best or table in others]
    if not others or any(hints_at(sheet.name, HINTS["version"]) for sheet in alike):
        return [best.sheet]
    if all(sheet.name in models or _is_a_model(sheet.name) for sheet in alike):
        return alike
    names = listed(quoted(sheet.name for sheet in alike))
    cause = f"{names} list the same tasks with different times. Name one with --sheet, or repeat that for each model"
    raise InvalidInput.at("sheet", cause)


def model_of(sheet: Sheet) -> str:
    return " ".join(word for word in sheet.name.split() if not means(word, "model")) or sheet.name


def _merit(table: Table) -> tuple[bool, bool, bool, bool, int]:
    """A sheet with a question can still be the best, so that the question is asked."""
    grid, columns = table.grid, table.roles.by_header
    headed = [each for each in columns if each.field == "time" and grid.holds_numbers(each)]
    labels = {each.field for each in columns} & {"id", "name"}
    has_times = bool(headed or table.rows) or any(not each.field and grid.holds_numbers(each) for each in columns)
    is_plain = bool(labels and any(each.rank <= BY_UNIT or each.model for each in headed))
    is_linked = bool(table.columns.keys() & {"after", "before"}) and bool(headed or table.rows)
    is_a_list = has_times and (is_plain or not is_matrix(table.sheet))
    return is_a_list, is_plain, is_linked, bool(labels), len(grid.sample)


def _has_other_times(table: Table, best: Table) -> bool:
    """Whether a table has the same columns as the best, and most of its tasks, with other times."""
    one, other = _times(table), _times(best)
    shared = one.keys() & other.keys()
    is_alike = table.columns.keys() >= {"time"} and len(table.columns["time"]) == len(best.columns.get("time", ()))
    is_alike = is_alike and (_merit(table)[1] or table.grid.headers == best.grid.headers)
    return is_alike and 2 * len(shared) >= max(len(one), 1) and (one != other)


def _times(table: Table) -> dict[str, str]:
    label = table.column("name") or table.column("id")
    return {text_of(table.cell(row, label)) or str(n): table.text(row, "time") for n, row in enumerate(table.rows)}


def _is_a_model(name: str) -> bool:
    return any(means(word, "model") for word in words_of(name)) or bool(re.fullmatch(r"[A-Z]{1,3}[- ]?\d*", name))
