"""The published methods: what each covers, and its parameters with the values of its paper."""

from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from retakt.model.base import Document
from retakt.model.errors import InvalidInput

Share = Annotated[float, Field(ge=0, le=1)]
Factor = Annotated[float, Field(gt=0, lt=1)]
Weight = Annotated[float, Field(ge=0, le=1e9)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
Rounds = Annotated[int, Field(ge=1, le=10**9)]
Members = Annotated[int, Field(ge=2, le=1_000)]


class Parameters(Document):
    cycle_step: Annotated[float, Field(ge=1e-4, le=1)] = 0.01
    """When the aim is the shortest cycle: the share by which each trial cycle exceeds the one before."""


class Annealing(Parameters):
    initial_temperature: Positive = 50
    final_temperature: Positive = 10
    cooling: Factor = 0.9
    moves_per_task: Annotated[float, Field(gt=0, le=1_000)] = 1
    transfer_share: Share = 0.75
    """In the first stage. In the second it is the share of swaps."""


class Genetic(Parameters):
    population: Members = 50
    generations: Rounds = 200
    patience: Rounds = 50
    mutation: Share = 0.02
    efficiency_weight: Annotated[float, Field(ge=1, le=1e6)] = 10


class Antbal(Parameters):
    colonies: Rounds = 200
    ants: Rounds = 50
    initial_pheromone: Positive = 9
    evaporation: Factor = 0.2
    alpha: Annotated[float, Field(ge=0, le=10)] = 0.2
    beta: Annotated[float, Field(ge=0, le=10)] = 1
    exploitation: Share = 0.6
    random_selection: Share = 0.1
    efficiency_weight: Annotated[float, Field(ge=1, le=1e6)] = 10


class Msnsh(Parameters):
    starts: Rounds = 5
    weak_iterations: Rounds = 700
    heavy_iterations: Rounds = 300
    neighbours: Annotated[int, Field(ge=1, le=1_000)] = 40


class MultiPass(Parameters):
    """The rules' weights are relative. With none given, it is configuration M."""

    runs: Rounds = 30
    searches: Members = 31
    hp1: Weight | None = None
    hp2: Weight | None = None
    hp3: Weight | None = None
    hp4: Weight | None = None

    @property
    def mix(self) -> list[float]:
        given = [self.hp1, self.hp2, self.hp3, self.hp4]
        return [90, 10, 0, 0] if given == [None] * 4 else [weight or 0 for weight in given]

    @model_validator(mode="after")
    def _uses_a_rule(self) -> Self:
        if not any(self.mix):
            raise InvalidInput.at("", "at least one of hp1 to hp4 must be above zero")
        return self


class Moga(Parameters):
    generations: Rounds = 500
    population: Members = 20
    elites: Annotated[int, Field(ge=0, le=1_000)] = 3
    crossover: Share = 0.9
    mutation: Share = 0.1
    local_tries: Annotated[int, Field(ge=0, le=100)] = 2
    similarity_weight: Positive | None = None
    """By default 15,000, and above 200 tasks 150,000."""


class PriorityAnnealing(Parameters):
    initial_temperature: Positive = 21
    final_temperature: Positive = 1.5
    cooling: Factor = 0.9
    epoch: Rounds = 50
    idle_factor: Weight = 40
    acceptance: Share = 0.15


class Comsoal(Parameters):
    under_used: Share = 0.5
    """A station with less than this share of the cycle is emptied, if that lowers the direct cost."""


class MethodScope(NamedTuple):
    parameters: type[Parameters]
    rules: dict[str, set[str]]
    """By layout: the rules that it covers besides precedence. `features.RULES` names them."""
    weighs_risk: bool = False


_ZONED = {"models", "replicas", "together", "apart"}
_SIDED = {"models", "cooperation"}
_PLAIN: dict[str, set[str]] = {"straight": set()}

PUBLISHED = {
    "rpw": MethodScope(Parameters, {"straight": _ZONED, "sided": _SIDED}),
    "msnsh": MethodScope(Msnsh, {"sided": _SIDED}),
    "annealing": MethodScope(Annealing, {"straight": _ZONED}),
    "genetic": MethodScope(Genetic, {"straight": _ZONED}),
    "antbal": MethodScope(Antbal, {"straight": _ZONED, "u": _ZONED, "sided": _SIDED | {"simultaneous", "apart"}}),
    "kottas-lau": MethodScope(Parameters, _PLAIN, weighs_risk=True),
    "multi-pass": MethodScope(MultiPass, _PLAIN, weighs_risk=True),
    "moga": MethodScope(Moga, _PLAIN, weighs_risk=True),
    "priority-annealing": MethodScope(
        PriorityAnnealing, {"multi_manned": _SIDED | {"positions", "tools", "movable tools"}}
    ),
    "comsoal": MethodScope(Comsoal, {"straight": {"models", "pins", "replicas"}}),
}
