"""What a person can say about a file, where the file does not say it."""

from typing import Literal

from retakt.model.base import Document, Id, Text
from retakt.model.line_fields import Capacities, TimeUnit


class Options(Document):
    id: Id | None = None
    """The line's id. By default the file's name."""
    columns: dict[Id, list[Text]] = {}
    """For a field, its header. Several headers of times are one for each model."""
    capacities: Capacities = {}
    """Each is read from the column that has its name."""
    sheet: Text | None = None
    encoding: Id | None = None
    decimal: Literal[".", ","] | None = None
    time_unit: TimeUnit | None = None
    keep_order: bool | None = None
    """Whether each task follows the one above it. By default, only if the list has no precedences."""
