"""How a line weighs takt, moves and workers, and how long a decision may take."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from retakt.model import limits
from retakt.model.base import Cost, Count, Document, Flag, Id, Number, is_empty, is_none
from retakt.model.scenario import Scenario

Mix = Literal["every_model", "average", "sequenced"]
Minutes = Annotated[Number, Field(ge=0, le=7 * 24 * 60)]
Method = Literal[
    "search",
    "exact",
    "rpw",
    "msnsh",
    "annealing",
    "genetic",
    "antbal",
    "kottas-lau",
    "multi-pass",
    "moga",
    "priority-annealing",
    "comsoal",
]


class Learning(Document):
    """Wright's curve: on a task that is new to them, a worker's nth unit takes first_unit * n^log2(rate) times
    the usual time, until that comes down to 1."""

    first_unit: Annotated[Number, Field(ge=1, le=5)] = 1.5
    rate: Annotated[Number, Field(ge=0.5, le=0.98)] = 0.9


class Policy(Document):
    """The settings of a decision."""

    method: Method = "search"
    parameters: Annotated[dict[Id, Number], Field(max_length=20)] = {}
    """Of a published method, in place of those in its paper."""
    objective: Literal["workers", "expected_cost"] = "workers"
    """With `expected_cost`, work finished off the line counts too: one takt of it as one more worker."""
    time_limit: Annotated[Number, Field(gt=0, le=limits.TIME_LIMIT)] = 1
    """Seconds of wall time for one decision. A proof ends it early."""
    seed: Annotated[Count, Field(lt=2**63)] = 0
    iterations: Annotated[Count, Field(gt=0, le=limits.ITERATIONS)] | None = None
    """Work to do in place of the clock, so that the same events give the same plans."""
    worker_value: Cost = 10
    """Moves worth making to free one worker."""
    worker_move_cost: Cost = 1
    """The cost of a worker changing station."""
    return_cost: Annotated[Number, Field(ge=0, le=1)] = 0.25
    """When an absence or breakdown ends, the share of its cost that a move back to the old place pays."""
    cycle_slack: Annotated[Number, Field(ge=0, le=10)] = 0.02
    """When the takt is out of reach, how far above the shortest cycle a plan may be to save moves."""
    max_moves: Count | None = None
    """A cap on moved tasks. It outranks the takt, never a hard rule."""
    mix: Mix = "every_model"
    """Whether each model must fit the cycle, or only their mean, or their mean in an order that workers can follow."""
    max_overload: Annotated[Number, Field(ge=0, le=1, exclude_if=is_empty)] = 0
    """Under `mix: sequenced`: the share of all work that helpers may have to finish."""
    confidence: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """The chance with which each station must finish within the cycle."""
    keep_looking: Annotated[Number, Field(ge=0, le=limits.TIME_LIMIT, exclude_if=lambda seconds: seconds == 30)] = 30
    """Seconds that a service goes on searching, after a decision that is blocked or misses the takt with no proof."""
    remedies: Flag = False
    """Put remedies in `line.blocked` and in a shortfall. Finding them takes up to another `time_limit`."""
    catch_up: Flag = False
    """After `units.built`, the takt is the shift's working time left over its units left."""
    withdrawals: Flag = False
    """Send `plan.withdrawn` when an announced plan no longer holds, and no other takes its place."""
    approve_above: Count | None = None
    """A plan with more moves than this is proposed, and waits for approval."""
    approve_within: Minutes | None = Field(default=None, exclude_if=is_none)
    """Minutes after which a proposal is published anyway, if the line cannot run without it."""
    wait_for_loans: Minutes | None = Field(default=None, exclude_if=is_none)
    """Minutes for which tasks stay in place after an absence, while a loan could cover it. With automatic loans, 1."""
    loans: Annotated[Literal["approved", "automatic", "never"], Field(exclude_if=lambda how: how == "approved")] = (
        "approved"
    )
    """Whether a person approves loans to and from this line, the service makes them by itself, or there are none."""
    look_ahead: Annotated[Count, Field(le=limits.SHIFTS_AHEAD, exclude_if=lambda shifts: shifts == 14)] = 14
    """How many later shifts count when a shift is planned. With 0, each is planned for itself alone."""
    learning: Learning = Learning.model_construct()
    simulate: Annotated[
        Scenario | None,
        BeforeValidator(
            lambda given: ({} if given else None) if isinstance(given, bool) else given,
            json_schema_input_type=Scenario | bool | None,
        ),
    ] = None
    """Simulate each new plan, and put its output in the KPIs. `true` is the default scenario."""

    def overridden_by(self, other: "Policy") -> "Policy":
        """This policy with the fields that `other` states. Parameters go with their method."""
        fields = {field: getattr(other, field) for field in other.model_fields_set}
        is_new_method = fields.get("method", self.method) != self.method
        return self.model_copy(update=({"parameters": {}} if is_new_method else {}) | fields)
