"""Columns of what tasks use besides time, such as "Floor space (max 4 per station)"."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retakt.formats.headers import Column, folded
from retakt.model.errors import InvalidInput
from retakt.model.parts import Capacity

_WITH_A_LIMIT = re.compile(
    r"(?P<name>.+?)\s*[(\[]\s*(?:max\.?|limit|≤|<=)\s*(?P<limit>\d{1,9}(?:[.,]\d+)?)\s*(?:per|/)\s*"
    r"(?P<per>station|worker)\s*[)\]]",
    re.IGNORECASE,
)


class CapacityColumn(NamedTuple):
    column: Column
    capacity: Capacity


def capacity_columns(headers: Sequence[str], given: Mapping[str, Capacity]) -> dict[str, CapacityColumn]:
    """By name: those whose header states a limit, and those that are given. A given limit replaces a stated one."""
    found, names = {}, {folded(name): name for name in given}
    for number, header in enumerate(headers):
        stated = _WITH_A_LIMIT.fullmatch(header) if len(header) < 200 else None
        column, title = Column(number, header, "uses"), stated["name"] if stated else header
        if name := names.get(folded(title)):
            found[name] = CapacityColumn(column, given[name])
        elif stated:
            fields = {"per": stated["per"].lower(), "limit": float(stated["limit"].replace(",", "."))}
            found[title] = CapacityColumn(column, Capacity.read(fields))
    if lost := given.keys() - found.keys():
        raise InvalidInput.at("capacities", f'there is no column "{min(lost)}"')
    return found
