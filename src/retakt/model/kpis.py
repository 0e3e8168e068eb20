"""The figures that describe a plan. Times are in the line's time unit."""

from typing import Literal

from retakt.model.base import Document
from retakt.model.line import TimeUnit

Status = Literal["meets_takt", "misses_takt"]


class Shortfall(Document):
    """By how much a plan misses the takt, and what would close the gap."""

    time: float
    """Cycle time less takt."""
    ratio: float
    """The share of the demand that is not built."""
    units: float | None
    """Units short over the horizon. Null on a line with no demand."""
    overtime: float | None
    """Time beyond the horizon that builds them. Null on a line with no demand."""
    overtime_ratio: float
    """Overtime as a share of working time."""
    extra_workers: int | None
    """More workers, fully trained and at standard pace, with whom a plan was found that meets the takt."""
    extra_stations: int | None
    """More stations that this plan needs."""
    advice: str
    """The same in a supervisor's words."""


class StationLoad(Document):
    """A station's work in each cycle of the line, for one replica."""

    id: str
    replicas: int
    load: float
    utilization: float
    idle_time: float
    by_model: dict[str, float]
    """Attended time for each model."""


class WorkerLoad(Document):
    """A worker's attended time in each cycle of the line, weighted by demand."""

    id: str
    station: str
    load: float
    utilization: float


class ModelLoad(Document):
    """One model on the line."""

    id: str
    share: float
    work: float
    """Attended time for one unit, over all stations."""
    cycle_time: float
    """The cycle time if the line built this model alone."""


class Kpis(Document):
    """Figures that need a plan are null while the line is blocked."""

    time_unit: TimeUnit
    status: Status | Literal["blocked"]
    takt: float | None
    cycle_time: float | None = None
    demand: float | None
    """Units asked for over the horizon."""
    output: float | None = None
    """Units that the plan can build over the horizon."""
    output_ratio: float | None = None
    """Output over demand, which is takt over cycle time."""
    shortfall: Shortfall | None = None
    efficiency: float | None = None
    idle_time: float | None = None
    smoothness: float | None = None
    balance_between: float | None = None
    """Simaria's B_b: 0 when idle time is spread evenly over the stations, 1 when one has it all."""
    balance_within: float | None = None
    """Simaria's B_w: 0 when each station's idle time is spread evenly over the models."""
    similarity: float = 1.0
    tasks_moved: int = 0
    workers_moved: int = 0
    tasks_new_to_worker: int = 0
    workers_present: int | None
    """Null when the crew is unlimited and the line is blocked."""
    workers_assigned: int = 0
    stations: list[StationLoad] = []
    workers: list[WorkerLoad] = []
    models: list[ModelLoad] = []
