"""People as they are at some moment, when certificates may have ended."""

from datetime import datetime
from typing import TypeVar

from pydantic import Field

from retakt.model.base import Document
from retakt.model.line_fields import LineFields
from retakt.model.parts import Worker

AnyLine = TypeVar("AnyLine", bound=LineFields)


class Certificate(Document):
    worker: str
    skill: str
    until: datetime


class _WorkerAsOf(Worker):
    """It is written as the plain record."""

    ended: frozenset[str] = Field(exclude=True)

    @property
    def lapsed(self) -> frozenset[str]:
        return self.ended


def as_of(worker: Worker, moment: datetime) -> Worker:
    ended = frozenset(skill for skill, until in worker.certified_until.items() if until <= moment)
    return worker.extended(_WorkerAsOf, ended=ended) if ended or worker.lapsed else worker


def line_as_of(line: AnyLine, moment: datetime) -> AnyLine:
    if not any(worker.certified_until for worker in line.workers or ()):
        return line
    return line.replacing(workers=[as_of(worker, moment) for worker in line.workers or ()])


def certificates_of(worker: Worker) -> list[Certificate]:
    """For the skills that their record gives them."""
    held = ((skill, until) for skill, until in worker.certified_until.items() if worker.level_in(skill))
    return [Certificate(worker=worker.id, skill=skill, until=until) for skill, until in held]


def renewed(worker: Worker, skills: frozenset[str]) -> Worker:
    return worker.replacing(ended=worker.lapsed - skills) if worker.lapsed else worker
