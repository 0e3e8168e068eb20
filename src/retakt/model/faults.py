"""What is wrong with a plan, or with a line."""

from retakt.model.base import Document


class Fault(Document):
    """A rule that a plan breaks, or a reason why no plan exists."""

    rule: str
    message: str
    tasks: list[str] = []
    workers: list[str] = []
    stations: list[str] = []
