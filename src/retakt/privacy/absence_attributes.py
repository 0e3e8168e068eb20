"""The `attributes` of absences and returns, which may say why someone is away."""

import re
from typing import Any

from pydantic_core import from_json, to_json

from retakt.decide.rejection import envelope_of
from retakt.decide.state import LineState
from retakt.model.events import PAYLOADS, Event
from retakt.privacy.erasure import ABSENCE_TYPES, Erasure, Json, without

_OF_AN_ABSENCE = re.compile(r" is (absent|back|no longer absent|lent)\b")
_FIELDS = {field.alias or name for type_ in ABSENCE_TYPES for name, field in PAYLOADS[type_].model_fields.items()}
#: In place of data that is no JSON object, or of an unknown field's value. The event is still rejected for that.
_UNREADABLE = "?"


def without_absence_attributes(event: Event) -> Event:
    if not _may_be_an_absence(event.type):
        return event
    fields = dict(event)
    return Event.read(_stripped(fields))


class AbsenceAttributes(Erasure):
    """Those that are stored already."""

    def _may_be_in(self, text: bytes) -> bool:
        """No word gives away an absence whose type and fields are misspelt."""
        return True

    def _concerns(self, incoming: Json) -> bool:
        return self._incoming(incoming) != incoming

    def _tells_of_it(self, sentence: str) -> bool:
        return bool(_OF_AN_ABSENCE.search(sentence))

    def _check(self, state: LineState) -> None:
        """No line stands in the way."""

    def _incoming(self, event: Json) -> Json:
        return _stripped(event) if _may_be_an_absence(event.get("type")) else event

    def _outgoing(self, event: Json) -> Json:
        data = event["data"]
        if event["type"] != "retakt.event.rejected":
            return event | {"data": self._outcomes(event["subject"], data)}
        quoted = data["event"]
        if isinstance(quoted, dict) and "specversion" in quoted:
            quoted = self._incoming(quoted)
        elif b"attributes" in to_json(quoted):
            quoted = from_json(envelope_of(to_json(quoted)) or b'""')
        return event | {"data": data | {"event": quoted}}

    def _state(self, state: Json) -> Json:
        state = self._outcomes(state["id"], state)
        facts = state.get("facts") or {}
        if "absences" in facts:
            facts["absences"] = [without(absence, "attributes") for absence in facts["absences"]]
        if "heard" in facts.get("history", {}):
            facts["history"]["heard"] = list(map(self._incoming, facts["history"]["heard"]))
        return state

    def _outcomes(self, line: str, value: Any) -> Any:
        """Return a copy in which no plan, KPIs or blockage has them in its causes."""
        if not isinstance(value, dict):
            return value
        fields = {name: self._outcomes(line, each) for name, each in value.items()}
        if isinstance(value.get("caused_by"), list):
            fields["caused_by"] = [
                without(cause, "attributes") if self._may_be_concerned(line, cause, value) else cause
                for cause in value["caused_by"]
            ]
        return fields


def _may_be_an_absence(type_: object) -> bool:
    """An unknown type may be one that is misspelt."""
    return type_ in ABSENCE_TYPES or not (isinstance(type_, str) and type_ in PAYLOADS)


def _stripped(event: Json) -> Json:
    event, data = without(event, "attributes"), event.get("data")
    if event.get("data_base64"):
        event["data_base64"] = _UNREADABLE
    if data is None:
        return event
    if not isinstance(data, dict):
        return event | {"data": _UNREADABLE}
    fields = without(data, "attributes")
    return event | {"data": {name: value if name in _FIELDS else _UNREADABLE for name, value in fields.items()}}
