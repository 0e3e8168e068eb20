"""What a simulation is asked, and what it answers. Times are in the line's time unit."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from retakt.model import limits
from retakt.model.base import Count, Document, Id, Number, PositiveTime, Time
from retakt.model.parts import Launches

Chance = Annotated[Number, Field(ge=0, le=0.9)]


class Break(Document):
    """The whole line stands still."""

    start: Time
    duration: PositiveTime


class Scenario(Document):
    """How a plan is run, from an empty line."""

    flow: Literal["indexing", "paced", "unpaced", "windows"] = "indexing"
    """Indexing waits for the slowest station. Paced moves on time, and late work is finished off the line.

    With windows, the line moves steadily, workers drift with their units, and the sequence is run once.
    """
    horizon: PositiveTime | None = None
    """By default the demand's horizon, or else eight hours."""
    replications: Annotated[Count, Field(ge=1, le=100_000)] = 100
    seed: Annotated[Count, Field(lt=2**63)] = 0
    pace: PositiveTime | None = None
    """The beat of a paced line, and what counts as in time. By default the takt, or the cycle time if longer."""
    buffer: Annotated[Count, Field(le=1_000)] = 1
    """On an unpaced line, the units that can wait between two stations."""
    sequence: Annotated[
        Annotated[Literal["random", "level"], Tag("<kind>")] | Annotated[Launches, Tag("<models>")],
        Discriminator(lambda given: "<kind>" if isinstance(given, str) else "<models>"),
    ] = "random"
    """Whether models are drawn by their shares, spread as evenly as can be, or come in this order."""
    rework: Chance = 0
    """The chance that a task has to be done again."""
    rework_by_task: Annotated[dict[Id, Chance], Field(max_length=limits.TASKS)] = {}
    breaks: Annotated[list[Break], Field(max_length=1_000)] = []


class Estimate(Document):
    """A figure over the replications."""

    mean: float
    stddev: float
    low: float
    """With `high`, the 95% confidence interval of the mean."""
    high: float


class StationOutcome(Document):
    """The first three are shares of its workers' working time, and add up to 1."""

    id: str
    utilization: Estimate
    waiting: Estimate
    """For a partner or a machine, inside the station."""
    idle: Estimate
    """For the next unit, or for room to pass this one on."""
    bottleneck: Estimate
    """The share of cycles in which it took longest."""
    on_time: Estimate
    """The share of its cycles that it finished within the pace."""


class Simulation(Document):
    scenario: Scenario
    """With its defaults filled in."""
    units: Estimate
    flow_time: Estimate | None
    """From the first station to the end of the line. Null if no unit got there."""
    unfinished_units: Estimate
    """Of `units`, those that left a paced line with work still to do."""
    offline_time: Estimate
    """The time by which their stations ran over."""
    stations: list[StationOutcome]


class Comparison(Document):
    """Two plans on the same random numbers."""

    first: Simulation
    second: Simulation
    units_gained: Estimate
    """The second plan's units less the first's, replication by replication."""
