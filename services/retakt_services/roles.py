"""Roles, each for everything or for one line, plant or station."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple, Self
from urllib.parse import unquote

Right = Literal["view", "run", "engineer", "screen", "metrics"]

_RIGHTS: dict[str, set[Right]] = {
    "viewer": {"view", "screen"},
    "supervisor": {"view", "screen", "run"},
    "engineer": {"view", "screen", "run", "engineer"},
    "screen": {"screen"},
    "metrics": {"metrics"},
    "sender": {"run", "engineer"},
}
_ROLE = re.compile(r"(?P<name>\w+)(:plant:(?P<plant>[^:]+)|:line:(?P<line>[^:]+)(:station:(?P<station>[^:]+))?)?")
#: These events change what a line is. A supervisor may send any other.
_FOR_ENGINEERS = {f"retakt.{name}" for name in ("line.defined", "line.changed", "line.retired", "product.revised")}


class Scope(NamedTuple):
    """What a request is about, or what a role is for. In a role, None is any."""

    line: str | None = None
    plant: str | None = None
    station: str | None = None


class Role(NamedTuple):
    name: str
    scope: Scope = Scope()

    @classmethod
    def read(cls, text: str) -> Self | None:
        """Such as "viewer", "supervisor:plant:north" or "screen:line:pump:station:S2". None if it is no role."""
        match = _ROLE.fullmatch(text)
        if not match or match["name"] not in _RIGHTS or (match["station"] and match["name"] != "screen"):
            return None
        return cls(match["name"], Scope(*(match[part] and unquote(match[part]) for part in Scope._fields)))

    def allows(self, right: Right, scope: Scope) -> bool:
        return right in _RIGHTS[self.name] and all(own in (None, it) for own, it in zip(self.scope, scope, strict=True))


@dataclass(frozen=True)
class Caller:
    roles: tuple[Role, ...]
    name: str | None = None
    """None where nobody has signed in."""
    until: datetime | None = None

    @classmethod
    def with_roles(cls, *roles: str, name: str | None = None, until: datetime | None = None) -> Self:
        return cls(tuple(filter(None, map(Role.read, roles))), name, until)

    def may(self, right: Right, scope: Scope) -> bool:
        return any(role.allows(right, scope) for role in self.roles)

    def may_somewhere(self, right: Right) -> bool:
        return any(role.allows(right, role.scope) for role in self.roles)


def right_to_send(event_type: str) -> Right:
    return "engineer" if event_type in _FOR_ENGINEERS else "run"
