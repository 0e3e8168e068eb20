"""A report as xlsx or CSV. Whatever a name begins with, a spreadsheet takes it as text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from retakt.formats.xlsx import Value, workbook
from retakt.model.sequences import Sequencing
from retakt.text import attributes_in_words
from retakt_services.reports.sheets import Report


def as_csv(report: Report) -> bytes:
    """The work sheets."""
    return csv_of(_work(report))


def as_xlsx(report: Report) -> bytes:
    sheets = {"Work sheets": _work(report), "Changes": _changes(report), "Stations": _stations(report)}
    if sequencing := report.sequencing:
        sheets |= {"Sequence": launch_rows(sequencing), "Help": _help(sequencing)}
    return workbook(sheets)


def csv_of(rows: Iterable[Sequence[Value]]) -> bytes:
    """CSV has no types, so a text that looks like a formula gets an apostrophe before it."""

    def safe(value: Value) -> Value:
        return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value

    csv.writer(text := io.StringIO()).writerows(map(safe, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def launch_rows(result: Sequencing) -> Iterator[list[Value]]:
    needs = {unit: list(each) for unit, each in groupby(result.help, lambda each: each.unit)}
    yield ["Unit", "Model", f"Launch ({result.time_unit})", "Launched", "Help at", f"Overload ({result.time_unit})"]
    for unit, model in enumerate(result.sequence, 1):
        yield [
            *(unit, model, round((unit - 1) * result.takt, 6), "yes" if unit <= result.launched else None),
            ", ".join(each.station for each in needs.get(unit, ())) or None,
            round(sum(each.overload for each in needs.get(unit, ())), 6),
        ]


def _help(result: Sequencing) -> Iterator[list[Value]]:
    yield ["Station", "Workers", "Unit", "Model", f"By ({result.time_unit})", f"Overload ({result.time_unit})"]
    for each in result.help:
        yield [each.station, ", ".join(each.workers), each.unit, each.model, round(each.at, 6), round(each.overload, 6)]


def _work(report: Report) -> Iterator[list[Value]]:
    models, unit, is_scheduled = list(report.floor.shares), report.unit, report.floor.line.is_scheduled
    times = [f"Time {model} ({unit})" for model in models] if len(models) > 1 else [f"Time ({unit})"]
    clock = [f"Start ({unit})", f"End ({unit})"] * is_scheduled
    then = [f"Then {part} ({unit})" for part in ("walk", "tool change", "setup")] * report.floor.line.has_changeovers
    notes = ["Attributes"] * any(task.attributes for task in report.floor.line.tasks)
    yield [
        "Worker",
        "Station",
        "Order",
        "Task",
        "Name",
        *times,
        *clock,
        "Where",
        "Tools",
        "Partners",
        "New",
        *then,
        *notes,
    ]
    for sheet in report.sheets:
        for order, row in enumerate(sheet.rows, 1):
            yield [
                *(sheet.worker.id, sheet.station, order, row.task.id, row.task.name),
                *(round(time, 6) for time in row.times.values()),
                *[row.step.start, row.end] * is_scheduled,
                ", ".join(filter(None, [sheet.place.side, row.where])) or None,
                ", ".join(row.task.equipment) or None,
                ", ".join(row.partners) or None,
                "new" if row.is_new else None,
                *row.changeover[: len(then)],
                *[attributes_in_words(row.task.attributes) or None] * len(notes),
            ]


def _changes(report: Report) -> Iterator[Sequence[Value]]:
    changes, at = report.changes, report.plan.task_stations()
    yield ["Change", "Task or worker", "Name", "From", "To"]
    yield from (["task moves", m.task, report.task_name(m.task), m.origin, m.to] for m in changes.moves)
    yield from (["task is added", task, report.task_name(task), None, at[task]] for task in changes.tasks_added)
    yield from (["task is removed", task, None, None, None] for task in changes.tasks_removed)
    yield from (
        ["worker moves", m.worker, report.floor.worker(m.worker).name, m.origin, m.to] for m in changes.worker_moves
    )


def _stations(report: Report) -> Iterator[list[Value]]:
    crews = {station.id: ", ".join(station.workers) for station in report.plan.stations}
    yield ["Station", "Workers", f"Load ({report.unit})", "Utilisation", f"Idle ({report.unit})"]
    for each in report.kpis.stations:
        yield [each.id, crews[each.id], round(each.load, 6), round(each.utilization, 4), round(each.idle_time, 6)]
