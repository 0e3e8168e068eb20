"""The terms on which people go from line to line. Every event that carries them out has all of them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from retakt.model.base import Document, Id, Moment, Text
from retakt.model.errors import InvalidInput
from retakt.model.parts import Worker


class Transfer(Document):
    person: Worker
    """As the borrower will have them."""
    lender: Id
    """For a floater, the line that keeps their record."""
    borrower: Id
    is_floater: bool = False
    waits: bool = False
    """Whether they leave only once their own line has the people that it borrows."""


class Terms(Document):
    """Loans that depend on each other."""

    id: Annotated[str, Field(min_length=1, max_length=100)]
    transfers: Annotated[list[Transfer], Field(min_length=1, max_length=200)]
    advised: Moment
    start: Moment | None = None
    """None is at once."""
    until: Moment
    basis: dict[Id, Id]
    """A digest of each line's facts, as they were when this was advised."""
    is_lasting: bool = False
    """Whether they go on beyond the shift. Each person then works with one crew of the borrower."""
    is_extension: bool = False
    """Set by Retakt, to give a loan that has begun this `until`."""
    is_released: bool = False
    """Set by Retakt once the lender has let the worker go. Only then does the borrower take them."""
    refusal: Text | None = None
    """Set by Retakt, so that the line rejects the event for this reason."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len({each.person.id for each in self.transfers}) < len(self.transfers):
            raise InvalidInput.at("transfers", "a worker is lent twice")
        if self.basis.keys() != {line for each in self.transfers for line in (each.lender, each.borrower)}:
            raise InvalidInput.at("basis", "should name the lines of the transfers")
        return self

    def of(self, worker: str) -> Transfer | None:
        return next((each for each in self.transfers if each.person.id == worker), None)

    def into(self, line: str) -> list[Transfer]:
        return [each for each in self.transfers if each.borrower == line]
