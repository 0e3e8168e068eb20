"""HTML from templates. Everything that is put into one is escaped."""

from datetime import timedelta
from functools import cache
from importlib.resources import files
from typing import Any, Literal
from urllib.parse import quote

import jinja2
from markupsafe import Markup
from pydantic_core import to_json

from retakt.engine import Floor
from retakt.model.line_fields import SECONDS_PER
from retakt.model.rotation import Rotation
from retakt.model.shifts import DatedShift
from retakt.text import amount, attributes_in_words, counted, listed
from retakt_services.reports import plan_charts, spreadsheets, yamazumi
from retakt_services.reports.drift_chart import drift_chart
from retakt_services.reports.sheets import Report, overload_in_words

Format = Literal["html", "xlsx", "csv"]
MEDIA_TYPES: dict[Format, str] = {
    "html": "text/html; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
}


@cache
def _environment() -> jinja2.Environment:
    loaders = [jinja2.PackageLoader(f"retakt_services.{package}") for package in ("reports", "dashboard")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"amount": amount, "counted": counted, "listed": listed, "percent": "{:.0%}".format}
    environment.filters |= {
        "attributes": attributes_in_words,
        "seconds": lambda time, unit: time * SECONDS_PER[unit],
        "clock": lambda seconds: timedelta(seconds=round(seconds)),
        "overload": overload_in_words,
        "json": lambda value: to_json(value).decode(),
        "apply": lambda value, function: function(value),
        "skills": lambda task: [f"{skill} ≥ {level:g}" if level else skill for skill, level in task.needs],
        "by_id": lambda items: {item.id: item for item in items},
        "address": lambda name: quote(name, safe=""),
    }
    environment.tests["works"] = lambda worker, shift: shift.is_worked_by(worker)
    environment.globals |= {"charts": plan_charts, "yamazumi": yamazumi, "drift_chart": drift_chart, "str": str}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(f"{template}.html").render(values)


@cache
def stylesheet() -> str:
    """What the printed report and the dashboard share."""
    return files(__package__).joinpath("report.css").read_text(encoding="utf-8")


def document(report: Report, format: Format) -> bytes:
    """The whole report as one file."""
    if format == "html":
        return render("report", report=report, style=Markup(stylesheet())).encode()
    return spreadsheets.as_csv(report) if format == "csv" else spreadsheets.as_xlsx(report)


def rotation_sheet(floor: Floor, rotation: Rotation, shift: DatedShift | None = None) -> bytes:
    return render("rotation_sheet", floor=floor, rotation=rotation, shift=shift, style=Markup(stylesheet())).encode()
