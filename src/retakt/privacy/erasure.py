"""What a store needs in order to erase something.

The store first shows the erasure all that it holds, with the methods that begin with `study`. Then it replaces each
event and state with what the other methods return for it.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any

from pydantic_core import from_json, to_json

from retakt.decide.occasion import MOST_WORDS
from retakt.decide.state import LineState
from retakt.model.errors import InvalidInput, suggestion

Json = dict[str, Any]
ABSENCE_TYPES = ("retakt.worker.absent", "retakt.worker.returned")
_ATTRIBUTES = b'"attributes"'


class Erasure(ABC):
    def __init__(self, lines: Collection[str] = ()) -> None:
        """With no `lines`, it is for all."""
        self._lines = set(lines)
        self._lines_found: set[str] = set()
        self._is_concerned: dict[tuple[str, str, str], bool] = {}
        """By line, source and id, for the incoming events that it has studied and that may matter."""

    def study_incoming(self, text: bytes) -> None:
        event = self._parsed(text)
        if event:
            key = event["subject"], event["source"], event["id"]
            self._is_concerned[key] = self._is_concerned.get(key) or self._concerns(event)

    def study_outgoing(self, text: bytes) -> None:
        self.outgoing(text)

    def study_state(self, dumped: bytes) -> None:
        """Raises `InvalidInput` if the line stands in the way."""
        self._lines_found.add(from_json(dumped)["id"])
        self.state(dumped)

    def end_the_study(self) -> None:
        """Raises `InvalidInput` if it is for a line that the store does not have."""
        for line in sorted(self._lines - self._lines_found):
            raise InvalidInput.at("--line", f'there is no line "{line}"{suggestion(line, self._lines_found)}')

    def study_waiting(self, text: bytes) -> None:
        """For an event that is accepted and not yet decided. Raises `InvalidInput` if it stands in the way."""
        if self.incoming(text) != text:
            cause = "an event that holds this data waits to be decided; let the service decide it, and try again"
            raise InvalidInput.at(f'line "{from_json(text)["subject"]}"', cause)

    def incoming(self, text: bytes) -> bytes:
        """For an event that has been decided."""
        event = self._parsed(text)
        return _if_changed(text, event, self._incoming(event)) if event else text

    def outgoing(self, text: bytes) -> bytes:
        event = self._parsed(text)
        return _if_changed(text, event, self._outgoing(event)) if event else text

    def state(self, dumped: bytes) -> bytes:
        """Raises `InvalidInput` if the line stands in the way."""
        state = self._parsed(dumped, line_in="id")
        if not state:
            return dumped
        self._check(LineState.load(dumped))
        return _if_changed(dumped, state, self._state(state))

    @abstractmethod
    def _may_be_in(self, text: bytes) -> bool:
        """A quick look, which saves parsing most of a large store."""

    @abstractmethod
    def _concerns(self, incoming: Json) -> bool: ...

    @abstractmethod
    def _tells_of_it(self, sentence: str) -> bool:
        """Return whether a sentence of a plan's `because` is about an event that is concerned."""

    @abstractmethod
    def _check(self, state: LineState) -> None: ...

    @abstractmethod
    def _incoming(self, event: Json) -> Json: ...

    @abstractmethod
    def _outgoing(self, event: Json) -> Json: ...

    @abstractmethod
    def _state(self, state: Json) -> Json: ...

    def _may_be_concerned(self, line: str, cause: Json, outcome: Json) -> bool:
        """A cause does not say what its event was. Once that event is gone, only a plan's words can clear it."""
        known = self._is_concerned.get((line, cause["source"], cause["id"]))
        if known is not None:
            return known
        because = outcome.get("because") or []
        return not 0 < len(because) < MOST_WORDS or any(map(self._tells_of_it, because))

    def _parsed(self, text: bytes, line_in: str = "subject") -> Json | None:
        if not (_ATTRIBUTES in text or self._may_be_in(text)):
            return None
        parsed: Json = from_json(text)
        is_wanted = not self._lines or parsed.get(line_in) in self._lines
        return parsed if is_wanted else None


def without(fields: Json, *names: str) -> Json:
    return {name: value for name, value in fields.items() if name not in names}


def _if_changed(text: bytes, before: Json, after: Json) -> bytes:
    return text if after == before else to_json(after)
