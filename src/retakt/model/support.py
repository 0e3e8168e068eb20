"""Fields that the documents define and this version cannot honour. They are refused, never ignored."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from retakt.model.base import Document
from retakt.model.errors import Mistake
from retakt.model.policy import Policy

if TYPE_CHECKING:
    from retakt.model.line import Line

_LINE_FIELDS = {
    "layout": "layouts other than straight",
    "sides": "sided lines",
    "max_workers_per_station": "multi-manned lines",
    "position_conflicts": "mounting positions",
    "simultaneous": "simultaneous tasks",
}
_TASK_FIELDS = {
    "side": "sided lines",
    "leg": "U-lines",
    "workers": "tasks for several people",
    "position": "mounting positions",
    "stddev": "varying task times",
    "distribution": "varying task times",
    "incompletion_cost": "varying task times",
}
_POLICY_FIELDS = {"confidence": "varying task times", "approve_above": "approvals"}


def not_supported(feature: str) -> str:
    return f"{feature} are not supported in this version"


def unsupported_in_line(line: "Line") -> Iterator[Mistake]:
    yield from _in_use(line, _LINE_FIELDS)
    yield from (mistake.within("policy") for mistake in unsupported_in_policy(line.policy))
    for index, task in enumerate(line.tasks):
        if not task.model_fields_set.isdisjoint(_TASK_FIELDS):
            yield from (mistake.within(f"tasks[{index}]") for mistake in _in_use(task, _TASK_FIELDS))


def unsupported_in_policy(policy: Policy) -> Iterator[Mistake]:
    return _in_use(policy, _POLICY_FIELDS)


def _in_use(document: Document, features: dict[str, str]) -> Iterator[Mistake]:
    for field, feature in features.items():
        if getattr(document, field) != type(document).model_fields[field].default:
            yield Mistake(field, not_supported(feature))
