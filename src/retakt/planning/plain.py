"""The plain search, for questions that the line's own method or objective cannot answer."""

from retakt.rules.floor import Floor


def plain(floor: Floor, **policy: object) -> Floor:
    """Return the floor under the method "search" and the objective "workers", with these policy fields."""
    return floor.with_policy(method="search", parameters={}, objective="workers", **policy)
