"""A published plan: the assignment, what changed, its figures and how it was found."""

from datetime import datetime

from pydantic import Field

from retakt.model.assignment import Assignment
from retakt.model.base import Attributes, Document, is_none
from retakt.model.faults import Fault
from retakt.model.kpis import Kpis, Shortfall, Status


class Cause(Document):
    """An event that led to a decision."""

    source: str
    id: str
    attributes: Attributes = Field(default_factory=dict)
    """Those of the event's data."""
    by: str | None = Field(default=None, exclude_if=is_none)
    """Who sent it, from their sign-in."""
    what: str | None = Field(default=None, exclude_if=is_none)
    """With `by`: the event in a supervisor's words."""
    traceparent: str | None = Field(default=None, exclude_if=is_none)


class TaskMove(Document):
    task: str
    origin: str = Field(alias="from")
    to: str


class WorkerMove(Document):
    """A null `from` is a worker who joins the line, and a null `to` one who leaves it."""

    worker: str
    origin: str | None = Field(alias="from")
    to: str | None


class NewTasks(Document):
    """Tasks that a worker did not have in the plan before."""

    worker: str
    tasks: list[str]


class Changes(Document):
    """The difference from the plan before. New and removed tasks are not moves."""

    tasks_moved: int = 0
    workers_moved: int = 0
    similarity: float = 1.0
    moves: list[TaskMove] = []
    worker_moves: list[WorkerMove] = []
    tasks_added: list[str] = []
    tasks_removed: list[str] = []
    new_to_worker: list[NewTasks] = []


class Bound(Document):
    """What is proven of the best plan."""

    cycle_time: float
    """No plan for the people present, and within `max_moves`, has a shorter cycle."""
    workers: int
    """No plan that runs at the pace aimed for has fewer workers."""
    cost: float
    """No plan that runs at that pace costs less."""
    workers_by_paper: int | None = None
    """With one of Simaria's methods, her lower bound on workers. It is not always a proof."""


class Search(Document):
    """How a plan was found."""

    seconds: float
    optimal: bool
    """True only with a proof, of both the cycle time and the cost."""
    cost: float | None = None
    """Moves and workers, priced by the policy. In a first balance, the number of workers."""
    bound: Bound | None = None
    """Null for a plan that was adopted."""


class Plan(Assignment):
    """An assignment that has passed the validator, under its version."""

    line: str
    version: int
    caused_by: list[Cause]
    because: list[str] = []
    """The first few causes, in a supervisor's words."""
    status: Status
    stale: bool = False
    """True while this plan no longer obeys the rules, and no other has taken its place."""
    proposal: str | None = None
    """Its id as a proposal, if it needs or needed approval. Until then its version is the one that it would get."""
    effective: datetime | None = Field(default=None, exclude_if=is_none)
    """The start of the shift, if this is the plan with which it begins."""
    crew: str | None = Field(default=None, exclude_if=is_none)
    takt: float | None
    cycle_time: float
    shortfall: Shortfall | None = None
    mended: list[Fault] | None = Field(default=None, exclude_if=is_none)
    """After a definition with `repair`: the rules that the plan it was given broke. `changes` are from that plan."""
    changes: Changes
    kpis: Kpis
    search: Search
