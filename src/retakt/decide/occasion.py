"""What one decision answers, and what it may use."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from retakt.decide.standing import Trouble
from retakt.decide.state import LineState
from retakt.facts.state import Facts
from retakt.facts.timers import facts_at_work, facts_for
from retakt.model.assignment import Assignment
from retakt.model.faults import Fault
from retakt.model.plan import Cause
from retakt.model.policy import Policy
from retakt.model.shifts import Which
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.solver.request import Answer, SearchRequest

MOST_WORDS = 20
#: The source of the cause of a decision that only a search has led to.
SEARCH = "retakt/search"
_HARMLESS = [f"retakt.{name}" for name in ("line.defined", "plan.approved", "plan.declined", "units.launched")]


class Adoption(NamedTuple):
    """Someone has chosen a valid plan."""

    plan: Assignment
    is_of_a_definition: bool


class Verdict(NamedTuple):
    """Someone has answered a proposal that waits."""

    proposal: str
    is_approved: bool


class Finding(NamedTuple):
    """What a search has found."""

    answer: Answer
    trouble: Trouble | None = None
    """By default it follows from the answer."""


class Searched(NamedTuple):
    """A search that a decision has made."""

    request: SearchRequest
    answer: Answer


@dataclass
class Occasion:
    """The events and timers since the last decision. They have been applied to the facts already."""

    before: LineState
    """As the last decision left it."""
    now: datetime
    overrides: Policy | None
    planner: Planner
    is_wanted: Callable[[], bool] | None = None
    """With it, the running shift goes first. It says whether other events wait for this line."""
    causes: list[Cause] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    """The causes, in a supervisor's words."""
    event_types: list[str] = field(default_factory=list)
    request: Policy | None = None
    """It asks for a search even if the plan would do, with these policy fields."""
    choice: Adoption | Verdict | None = None
    findings: dict[Which, Finding] = field(default_factory=dict)
    """By shift: what takes the place of this decision's search."""
    mended: list[Fault] | None = None

    @property
    def because(self) -> list[str]:
        mended = [f"Mended: {fault.message}" for fault in self.mended or ()]
        return list(dict.fromkeys([*self.words, *mended]))[:MOST_WORDS]

    @property
    def is_only_observations(self) -> bool:
        return self.event_types.count("retakt.times.observed") == len(self.causes)

    @property
    def is_only_master_data(self) -> bool:
        """Whether a definition has come, and nothing else that could change the line."""
        harmless = sum(map(self.event_types.count, _HARMLESS))
        return "retakt.line.defined" in self.event_types and harmless >= len(self.causes)

    def note_a_search(self, words: str) -> None:
        self.causes.append(Cause(source=SEARCH, id=f"{self.before.id}/{self.before.ledger.decisions}"))
        self.words.append(words)

    def ask_for(self, policy: Policy) -> None:
        self.request = self.request.overridden_by(policy) if self.request else policy

    def floor_of(self, facts: Facts) -> Floor:
        """Return the running shift's floor, under this decision's policy."""
        return facts_at_work(facts).floor(self.request, self.overrides)

    def floor_before(self) -> Floor | None:
        facts = self.before.facts
        return facts_at_work(facts).floor(self.overrides) if facts else None

    def coming_floor_before(self) -> Floor | None:
        """Return the coming shift's floor, as the last decision expected it. None if that did not get to it."""
        facts = self.before.facts
        if not (facts and facts.coming) or self.before.standing.postponement:
            return None
        return facts_for(facts, facts.coming).floor(self.overrides)

    def id_of(self, kind: str) -> str:
        """Return the id of this decision's outgoing event of that kind."""
        ledger = self.before.ledger
        name = f"{self.before.id}/{ledger.decisions + 1}/{kind}"
        return f"{name}.{ledger.branch}" if ledger.branch else name
