"""What a store keeps beside a state, so that it finds a plant's lines, or those in trouble, without loading all."""

from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from retakt.decide.standing import Trouble
from retakt.decide.state import LineState
from retakt.decide.trouble import trouble_of
from retakt.facts.repeats import Ledger
from retakt.facts.state import Facts
from retakt.model.base import TOLERANTLY


class StateIndex(NamedTuple):
    plant: str | None
    """Of a retired line, the one that it was in."""
    shares_people: bool
    """Whether it belongs to a plant, or still has a loan."""
    trouble: Trouble | None

    @classmethod
    def of(cls, state: LineState) -> "StateIndex":
        return cls._of(state.facts, state.ledger, trouble_of(state))

    @classmethod
    def read(cls, dumped: bytes) -> "StateIndex":
        """It checks nothing else in the state, as the rest can be large."""
        state = _State.model_validate_json(dumped, **TOLERANTLY)
        blockage = state.standing.blockage
        trouble = state.standing.trouble or (Trouble(is_proven=True) if blockage and blockage.proven else None)
        return cls._of(state.facts, state.ledger, trouble)

    @classmethod
    def _of(cls, facts: "Facts | _Facts | None", ledger: Ledger, trouble: Trouble | None) -> "StateIndex":
        if facts is None:
            return cls(ledger.plant, False, trouble)
        return cls(facts.line.plant, bool(facts.line.plant or facts.loans), trouble)


class _Excerpt(BaseModel, defer_build=True):
    pass


class _Line(_Excerpt):
    plant: str | None = None


class _Facts(_Excerpt):
    line: _Line
    loans: list[Any] = []


class _Blockage(_Excerpt):
    proven: bool


class _Standing(_Excerpt):
    trouble: Trouble | None = None
    blockage: _Blockage | None = None


class _State(_Excerpt):
    facts: _Facts | None = None
    standing: _Standing = Field(default_factory=_Standing)
    ledger: Ledger = Field(default_factory=Ledger)
