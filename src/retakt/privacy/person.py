"""Erasing one person. Wherever their id stood, an alias stands that names nobody, so past plans keep their shape.

A task or a station may have the same id as the person. So an id is replaced only in the fields that hold workers, and
in free text. A new field that holds a worker must be added here; the random stories fail until it is.
"""

import secrets
from collections.abc import Collection, Iterable
from itertools import chain
from typing import Any

from pydantic_core import from_json, to_json

from retakt.decide.rejection import envelope_of
from retakt.decide.state import LineState
from retakt.facts.agenda import FutureLines
from retakt.facts.lateness import Fact, FactKind
from retakt.facts.timers import CLOCK
from retakt.model.errors import InvalidInput
from retakt.privacy.erasure import ABSENCE_TYPES, Erasure, Json, without
from retakt.privacy.mentions import Mentions, Topic

_SENTENCES = ("message", "reason", "words", "advice", "because", "what", "refusal")
_ROSTER_CHANGED, _ROSTER_FIELDS = "retakt.roster.changed", ("add", "update", "remove")
_OF_A_WORKER = (FactKind.WORKER, FactKind.PRESENCE, FactKind.BOOKINGS, FactKind.LEAVING)
_ERASED = "(erased)"
_IN_PLACE_OF_NEWS = "The people on the line changed"


class Person(Erasure):
    def __init__(self, worker: str, names: Iterable[str] = (), lines: Collection[str] = ()) -> None:
        """It learns their names from the records that it is shown. `names` are any others."""
        super().__init__(lines)
        self.alias = f"erased-{secrets.token_hex(3)}"
        self._worker = worker
        self._mentions = Mentions(worker, names, self.alias)
        self._their_lines: set[str] = set()
        self._line = ""
        """That of the document in hand."""

    def _may_be_in(self, text: bytes) -> bool:
        return self._mentions.may_be_in(text)

    def _concerns(self, incoming: Json) -> bool:
        """A definition names the whole roster, and its attributes are about none of them."""
        data = incoming.get("data")
        if incoming["type"] not in (*ABSENCE_TYPES, _ROSTER_CHANGED) or not isinstance(data, dict):
            return False
        lists = [data[field] for field in _ROSTER_FIELDS if isinstance(data.get(field), list)]
        return any(map(self._is_them, chain([data.get("worker")], *lists)))

    def study_incoming(self, text: bytes) -> None:
        self.incoming(text)  # To learn their name, if it has their record.
        super().study_incoming(text)

    def study_state(self, dumped: bytes) -> None:
        facts = LineState.load(dumped).facts
        for worker in (facts.line.workers or ()) if facts else ():
            if worker.id != self._worker:
                self._mentions.add_colleague(worker.id)
                self._mentions.add_colleague(worker.name or worker.id)
        super().study_state(dumped)

    def _tells_of_it(self, sentence: str) -> bool:
        return self._mentions.is_news_of_them(sentence)

    def _check(self, state: LineState) -> None:
        facts, plan, worker = state.facts, state.standing.plan, self._worker
        if facts is None:
            return
        if any(each.id == worker for each in facts.line.workers or ()):
            cause = f'is still on the roster of line "{state.id}"; remove them first, with roster.changed'
        elif any(each.id == worker for line in FutureLines(facts).later for each in line.workers or ()):
            cause = f'is to join line "{state.id}" on a date; try again when they have joined and left'
        elif any(loan.terms.of(worker) for loan in facts.loans):
            cause = f'is part of a loan of line "{state.id}"; try again when that has ended'
        elif facts.line.workers is None and plan and worker in plan.worker_stations():
            cause = f'is in the plan of line "{state.id}", which has no roster'
        else:
            return
        raise InvalidInput.at(worker, f"{cause}. If that is another person with the same id, give --line")

    def _incoming(self, event: Json) -> Json:
        self._line = event["subject"]
        erased: Json = self._quoted(event, Topic.PEOPLE)
        if erased == event and self._is_concerned.get((self._line, event["source"], event["id"])):
            return self._envelope(event, Topic.THEM)
        return erased

    def _outgoing(self, event: Json) -> Json:
        self._line, data = event.get("subject") or "", event["data"]
        if event["type"] == "retakt.event.rejected":
            return event | {"data": self._rejection(data)}
        return event | {"data": self._object(data)}

    def _state(self, state: Json) -> Json:
        self._line = state["id"]
        return self._object(state)

    def _rejection(self, rejection: Json) -> Json:
        """Its reason may name them where its event does not, as after a slip in their id."""
        reason, message = rejection["reason"], rejection["event"]
        quoted = self._quoted(message, Topic.THEIR_LINE)
        reason = self._text(reason, Topic.THEM if quoted != message else Topic.THEIR_LINE)
        is_an_absence = isinstance(message, dict) and message.get("type") in ABSENCE_TYPES
        if is_an_absence and (quoted, reason) != (message, rejection["reason"]):
            self._is_concerned[self._line, str(message.get("source")), str(message.get("id"))] = True
            quoted, reason = self._envelope(message, Topic.THEM), _ERASED  # The reason may have the dates.
        return rejection | {"event": quoted, "reason": reason}

    def _quoted(self, message: Any, topic: Topic) -> Any:
        """Of a message that names them, only its envelope is kept. It may have any shape."""
        if isinstance(message, str):
            return message if self._mentions.replaced(message, Topic.THEM) == message else _ERASED
        if self._value(message) != message:
            is_theirs = isinstance(message, dict) and message.get("type") in (*ABSENCE_TYPES, _ROSTER_CHANGED)
            return self._envelope(message, Topic.THEM if is_theirs else Topic.PEOPLE)
        return message if self._text(message, topic) == message else self._envelope(message, topic)

    def _envelope(self, message: Any, topic: Topic) -> Json:
        envelope: Json = from_json(envelope_of(to_json(message)) or b"{}")
        return envelope | self._identity(envelope, topic)

    def _value(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._value(each) for each in value]
        return self._object(value) if isinstance(value, dict) else value

    def _object(self, fields: Json, *, is_a_person: bool = False) -> Json:
        erased = {name: self._field(name, value, fields) for name, value in fields.items()}
        is_about_them = without(erased, "caused_by") != without(fields, "caused_by")
        for name in erased.keys() & _SENTENCES:
            erased[name] = self._text(erased[name], Topic.THEM if is_about_them else Topic.THEIR_LINE)
        if "attributes" in erased:
            is_about_people = is_a_person or "worker" in fields or _is_a_cause(fields)
            erased["attributes"] = self._text(erased["attributes"], Topic.PEOPLE if is_about_people else Topic.THINGS)
        return erased

    def _field(self, name: str, value: Any, holder: Json) -> Any:
        match name, value:
            case "attributes", _:
                return value
            case ("worker" | "person", _) | ("workers", list()):
                return self._people(value)
            case "by" | "retaktsender", str():
                return self.alias if self._mentions.is_them(value) else value
            case "data", dict() if holder.get("type") == _ROSTER_CHANGED:
                changes = {key: self._people(value[key]) for key in _ROSTER_FIELDS if key in value}
                return self._object(value) | changes
            case "caused_by", list():
                return [self._cause(each, holder) if _is_a_cause(each) else each for each in value]
            case "because", list():
                return [self._sentence(each) for each in value]
            case "absences", list():
                others = [it for it in value if not (isinstance(it, dict) and self._is_them(it.get("worker")))]
                return self._value(others)
            case "heard", list():
                return [each for each in value if self._quoted(each, Topic.PEOPLE) == each]
            case "habits", dict():
                return without(value, self._worker)
            case "tasks", dict():  # Who had which tasks.
                return {self._people(worker): tasks for worker, tasks in value.items()}
            case "stamps", dict():
                return {fact: time for fact, time in value.items() if not self._is_their_stamp(fact)}
            case "disruptions", list():
                return [f"worker {self.alias}" if each == f"worker {self._worker}" else each for each in value]
        return self._value(value)

    def _people(self, value: Any) -> Any:
        """For an id, a record with an id, or a list of either."""
        if isinstance(value, list):
            return [self._people(each) for each in value]
        if not self._is_them(value):
            return self._object(value, is_a_person=True) if isinstance(value, dict) else value
        if not isinstance(value, dict):
            return self.alias
        if isinstance(value.get("name"), str):
            self._mentions.add_name(value["name"])
        figures = {field: value[field] for field in ("station", "load", "utilization") if field in value}
        return {"id": self.alias} | figures

    def _is_them(self, person: Any) -> bool:
        """For an id, or a record with one. A sender may write an id as a number."""
        name = person.get("id") if isinstance(person, dict) else person
        is_them = type(name) in (str, int, float) and str(name) == self._worker
        if is_them:
            self._their_lines.add(self._line)
        return is_them

    def _is_their_stamp(self, words: str) -> bool:
        booking_begins = str(Fact(FactKind.BOOKING, f"{self._worker} from \0")).partition("\0")[0]
        is_theirs = words.startswith(booking_begins) or any(words == str(Fact(k, self._worker)) for k in _OF_A_WORKER)
        if is_theirs:
            self._their_lines.add(self._line)
        return is_theirs

    def _cause(self, cause: Json, outcome: Json) -> Json:
        is_theirs = self._is_concerned.get((self._line, cause["source"], cause["id"]))
        if cause["source"] == CLOCK:
            is_theirs = (
                cause["id"].startswith(("absence-", "loan-", "certificate-")) and f"/{self._worker}/" in cause["id"]
            )
        topic = {True: Topic.THEM, None: Topic.THEIR_LINE, False: Topic.PEOPLE}[is_theirs]
        erased = self._object(cause) | self._identity(cause, topic)
        if "what" in cause and self._tells_of_it(cause["what"]):
            erased["what"] = _IN_PLACE_OF_NEWS
        if self._line in self._their_lines and self._may_be_concerned(self._line, cause, outcome):
            return without(erased, "attributes")
        return erased

    def _identity(self, event: Json, topic: Topic) -> Json:
        """A sender may build an event's id from the worker's."""
        return {name: self._text(event[name], topic) for name in ("source", "id") if name in event}

    def _sentence(self, sentence: Any) -> Any:
        if isinstance(sentence, str) and self._tells_of_it(sentence):
            self._their_lines.add(self._line)
            return _IN_PLACE_OF_NEWS
        return sentence

    def _text(self, value: Any, topic: Topic) -> Any:
        """For text, or any JSON that holds some."""
        if isinstance(value, list):
            return [self._text(each, topic) for each in value]
        if isinstance(value, dict):
            return {self._text(name, topic): self._text(each, topic) for name, each in value.items()}
        is_elsewhere = self._line and self._line not in self._their_lines
        return (
            self._mentions.replaced(value, Topic.THINGS if is_elsewhere else topic) if isinstance(value, str) else value
        )


def _is_a_cause(value: Any) -> bool:
    return isinstance(value, dict) and isinstance(value.get("source"), str) and isinstance(value.get("id"), str)
