"""What a person can say about a file, where the file does not say it."""

from typing import Annotated, Literal

from pydantic import Field

from retakt.model import limits
from retakt.model.base import Count, Document, Id, Number, Text
from retakt.model.line_fields import Capacities, CycleTime, Reach, TimeUnit
from retakt.model.parts import Window
from retakt.model.policy import Mix


class Options(Document):
    id: Id | None = None
    """The line's id. By default the file's name."""
    columns: dict[Id, list[Text]] = {}
    """For a field, its column's header or letter. Several columns of times are one for each model."""
    capacities: Capacities = {}
    """Each is read from the column that has its name."""
    sheet: Text | list[Text] | None = None
    """Several are one for each model."""
    last_row: Annotated[Count, Field(ge=1)] | None = None
    """The last row that holds a task."""
    encoding: Id | None = None
    decimal: Literal[".", ","] | None = None
    time_unit: TimeUnit | None = None
    keep_order: bool | None = None
    """Whether each task follows the one above it. By default, only if the list has no precedences."""
    cycle_time: CycleTime | None = None
    units: Annotated[Number, Field(gt=0)] | None = None
    """The demand, to be built within `hours`."""
    hours: Annotated[Number, Field(gt=0)] | None = None
    """By default the file's, or 8."""
    efficiency: Annotated[Number, Field(gt=0, le=100)] | None = None
    """The planned share of those hours in which the line works at its takt: 0.85 or 85."""
    workers: Annotated[Count, Field(ge=1, le=limits.WORKERS)] | None = None
    """The size of the crew."""
    parallel: bool | None = None
    """Whether a task that is longer than the takt may have parallel stations."""
    stations_per_worker: Reach | None = None
    window: Window | None = None
    mix: Mix | None = None
    max_overload: Annotated[Number, Field(ge=0, le=1)] | None = None
    """It implies the mix "sequenced"."""

    @property
    def sheets(self) -> list[str]:
        return [self.sheet] if isinstance(self.sheet, str) else self.sheet or []
