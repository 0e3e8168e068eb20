"""Which lines each method and objective covers. Any other is refused, with the rule that stands in the way."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from retakt.model import limits
from retakt.model.errors import Mistake
from retakt.model.policy import Policy

if TYPE_CHECKING:
    from retakt.model.line import Line


def uncovered(line: "Line", policy: Policy) -> Iterator[Mistake]:
    if policy.objective == "expected_cost":
        if line.layout != "straight" or not line.takt:
            yield Mistake("policy.objective", "the expected cost can be minimised only on a straight line with a takt")
        if policy.method == "exact":
            yield Mistake("policy.method", '"exact" does not cover the expected cost')
    if policy.method == "exact":
        if len(line.tasks) > limits.EXACT_TASKS:
            yield Mistake("policy.method", f'"exact" takes at most {limits.EXACT_TASKS} tasks')
        if policy.confidence and line.is_scheduled:
            yield Mistake("policy.method", '"exact" does not cover a confidence on a sided or multi-manned line')
