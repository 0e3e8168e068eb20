"""The figures that describe a plan. Times are in the line's time unit."""

from typing import Literal

from pydantic import Field

from retakt.model.base import Document, is_empty, is_none
from retakt.model.line_fields import TimeUnit
from retakt.model.parts import CapacityUse
from retakt.model.remedies import Remedy
from retakt.model.scenario import Estimate

Status = Literal["meets_takt", "misses_takt"]
#: A line is blocked, or awaits approval, when its last plan no longer obeys the rules. It is idle between shifts.
LineStatus = Status | Literal["blocked", "awaits_approval", "idle"]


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
    remedies: list[Remedy] | None = Field(default=None, exclude_if=is_none)
    """The smallest first, if the policy asks for them."""


class StationLoad(Document):
    """A station's work in each cycle of the line, for one replica."""

    id: str
    replicas: int
    load: float
    utilization: float
    idle_time: float
    by_model: dict[str, float]
    """Attended time for each model: of one replica, or of the busiest workplace."""
    waiting: float = 0.0
    """The time that its workers spend waiting for one another."""
    benches: list[str] = []
    on_time: float | None = None
    """The chance that it finishes within the pace. Null if no task has a `stddev`."""
    changeover_time: float | None = Field(default=None, exclude_if=is_none)
    """Its workers' walking, tool changes and setups, weighted by demand. Only on a line that has them."""
    walking_time: float | None = Field(default=None, exclude_if=is_none)
    """The part of that which is walking."""


class WorkerLoad(Document):
    """A worker's attended time and changeovers in each cycle of the line, weighted by demand."""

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


class PairFigures(Document):
    """Simaria's figures for a U-line, where each pair of models on the two legs is equally likely."""

    efficiency: float
    """WE^U (5.14)."""
    idle_time: float
    """WIT^U (5.13)."""


class MultiMannedFigures(Document):
    """The figures of Pilati et al. (2021), equations 1 to 8."""

    line_efficiency: float
    line_length: int
    smoothness: float
    objective: float
    """The product of the three, each over its ideal. Lower is better."""


class Kpis(Document):
    """Figures that need a plan are null while the line has no valid one."""

    time_unit: TimeUnit
    status: LineStatus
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
    value_added_ratio: float | None = Field(default=None, exclude_if=is_none)
    """The share of the classed work that adds value. Only on a line whose tasks have a `value`."""
    overload: float | None = Field(default=None, exclude_if=is_none)
    """The work that helpers finish, over the whole sequence at the takt. Only on a line that has a sequence."""
    overload_ratio: float | None = Field(default=None, exclude_if=is_none)
    """The same as a share of all work."""
    idle_time: float | None = None
    changeover_time: float | None = Field(default=None, exclude_if=is_none)
    """Walking, tool changes and setups for one unit, weighted by demand. Only on a line that has them."""
    walking_time: float | None = Field(default=None, exclude_if=is_none)
    """The part of that which is walking."""
    smoothness: float | None = None
    balance_between: float | None = None
    """Simaria's B_b: 0 when idle time is spread evenly over the stations, 1 when one has it all."""
    balance_within: float | None = None
    """Simaria's B_w: 0 when each station's idle time is spread evenly over the models."""
    u_line: PairFigures | None = None
    multi_manned: MultiMannedFigures | None = None
    expected_cost: float | None = None
    """Kottas and Lau's cost of a unit: labour, and work finished off the line. Null if no task has a `stddev`."""
    forecast: Estimate | None = None
    """Units over the simulated horizon, if the policy asks for a simulation."""
    similarity: float = 1.0
    tasks_moved: int = 0
    workers_moved: int = 0
    tasks_new_to_worker: int = 0
    units_lost_to_learning: float = 0.0
    """The output that this change is expected to cost while people learn their new tasks."""
    workers_present: int | None
    """Null when the crew is unlimited and the line is blocked."""
    workers_assigned: int = 0
    stations: list[StationLoad] = []
    workers: list[WorkerLoad] = []
    models: list[ModelLoad] = []
    capacities: list[CapacityUse] = Field(default_factory=list, exclude_if=is_empty)
