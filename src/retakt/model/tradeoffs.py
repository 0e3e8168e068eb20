"""A Pareto front of plans: what more change would buy."""

from typing import Literal

from retakt.model.assignment import Assignment
from retakt.model.base import Document
from retakt.model.kpis import Status

FrontKind = Literal["moves", "expected_cost"]


class Option(Assignment):
    """A plan that no other on the front beats in every way. `retakt.plan.adopted` takes it as it is."""

    tasks_moved: int
    workers_moved: int
    similarity: float
    cycle_time: float
    workers: int
    status: Status
    expected_cost: float | None


class Tradeoffs(Document):
    line: str
    based_on: int | None = None
    """The version of the plan that the options are measured from."""
    kind: FrontKind
    """Cycle time and workers against moves, or expected cost against similarity."""
    options: list[Option]
    """From the least change to the most."""
