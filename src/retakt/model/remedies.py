"""What would let a blocked line run, or a slow one meet its takt."""

from typing import Any

from retakt.model.base import Document


class RemedyEvent(Document):
    """An event without its envelope. The line is its subject."""

    type: str
    data: dict[str, Any]


class Remedy(Document):
    """A change with which a valid plan has been found."""

    words: str
    events: list[RemedyEvent]
    """To be sent in order."""
