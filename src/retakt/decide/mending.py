"""Starting from a plan that breaks the line's own rules, as a factory's real plan often does."""

from retakt.model.line import Line
from retakt.model.policy import Policy


def mending_policy(line: Line) -> Policy:
    """The fewest moves that obey the rules and meet the takt: none is made to free a worker or to gain speed."""
    return (
        Policy(method="search", worker_value=0) if line.takt else Policy(method="search", worker_value=0, max_moves=0)
    )
