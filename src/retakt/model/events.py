"""Incoming events: CloudEvents 1.0 envelopes, and the data of each type."""

import base64
import re
from collections import Counter
from collections.abc import Mapping
from itertools import chain, zip_longest
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AliasChoices, ConfigDict, Field, StringConstraints, model_validator

from retakt.model import limits
from retakt.model.assignment import Assignment
from retakt.model.base import Attributes, Count, Document, Id, Moment, Number, PositiveTime, Text, Time, parse_json
from retakt.model.errors import InvalidInput, clipped, suggestion
from retakt.model.line import Line
from retakt.model.line_fields import Capacities, CycleTime, Equipment, Groups, Reach, Stations, Threshold
from retakt.model.loans import Terms
from retakt.model.parts import Demand, Launches, Names, Setups, Task, TaskTime, TimeTable, Window, Worker
from retakt.model.plan import Cause, Search
from retakt.model.policy import Policy
from retakt.model.shifts import ScheduleEntry, Which

#: CloudEvents' other place for the data, which some SDKs use for anything given to them as bytes.
_BASE64 = "data_base64"
#: The attribute in which a service records who has sent an event.
_SENDER = "retaktsender"
_TRACEPARENT = re.compile("[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}")


class Payload(Document):
    """The data of an incoming event."""

    attributes: Attributes = {}
    """The sender's own notes on the event. They come back with it in `caused_by`."""


class Change(Payload):
    """News that holds from now on, or from a date."""

    effective: Moment | None = None
    """Until then it waits, and the announced plan and the outlook see it ahead."""


class _Span(Payload):
    start: Moment | None = Field(default=None, alias="from")
    until: Moment | None = None

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.start and self.until and self.until <= self.start:
            raise InvalidInput.at("until", 'should be later than "from"')
        return self


class SpanEnded(Payload):
    """The end of an absence or a downtime."""

    cancel_upcoming: Annotated[bool, Field(strict=True)] = False
    """Also drop those of this worker or station that have not begun."""
    booking: Moment | None = Field(default=None, alias="from")
    """Drop only the one that is booked from then. Once that has begun, this is a plain end."""


class LineDefined(Payload):
    """A new line, or a new definition of a known one."""

    line: Line
    plan: Assignment | None = None
    """The line as it runs today, adopted unchanged."""
    repair: Annotated[bool, Field(strict=True)] = False
    """If that plan breaks a rule, mend it with the fewest moves. Otherwise the event is then rejected."""

    @property
    def running(self) -> Assignment | None:
        return self.plan or self.line.plan


class LineChanged(Change):
    """New values for some of the line's own fields. Those that are left out stay as they are."""

    equipment: Equipment = {}
    """The movable copies of these tools. Other tools keep theirs."""
    stations: Stations | None = None
    together: Groups = []
    apart: Groups = []
    replicate_above: Threshold | None = None
    max_stations_per_worker: Reach = 1
    window: Window = 1
    priority: Annotated[Number, Field(gt=0, le=1000)] = 1
    walking: TimeTable = {}
    tool_change: Time = 0
    setups: Setups | None = None
    capacities: Capacities = {}
    """These are added or replaced. Other capacities stay."""

    @property
    def changes(self) -> dict[str, Any]:
        """The fields of the line that it states."""
        return {field: getattr(self, field) for field in sorted(self.model_fields_set - Change.model_fields.keys())}


class DemandChanged(Change):
    """Either `horizon` and `units`, or `cycle_time`."""

    horizon: PositiveTime | None = None
    units: dict[Id, Time] | None = None
    sequence: Launches | None = None
    """The order of the units, where the MES fixes it. With it, `units` may be left out."""
    cycle_time: CycleTime | None = None
    effective: Moment | None = None
    """It replaces a demand that waits for the same moment."""

    @property
    def demand(self) -> Demand | None:
        if self.cycle_time:
            return None
        units: Mapping[str, float] = self.units or Counter(self.sequence)
        return Demand.read({"horizon": self.horizon, "units": units, "sequence": self.sequence})

    @model_validator(mode="after")
    def _gives_one_takt(self) -> Self:
        by_cycle_time, has_no_units = self.cycle_time is not None, self.units is None and self.sequence is None
        if {self.horizon is None, has_no_units} != {by_cycle_time} or not (by_cycle_time or self.demand):
            raise ValueError('give either "horizon" and "units", or "cycle_time"')
        return self


class UnitsLaunched(Payload):
    """So many units of the plan's sequence, in all, are on the line or built. No later decision changes those."""

    count: Annotated[Count, Field(le=limits.UNITS)]


class UnitsBuilt(Payload):
    """The running shift's total so far."""

    count: Annotated[Count, Field(le=limits.TIME)]


class ScheduleChanged(Payload):
    """The demand of some shifts. Each replaces the entry for its start."""

    shifts: Annotated[list[ScheduleEntry], Field(min_length=1, max_length=limits.SCHEDULED_SHIFTS)]


class WorkerAbsent(_Span):
    """An absence that starts now or at `from`, and ends at `until` or on the worker's return."""

    worker: Id
    loan: Terms | None = None
    """With it, the worker is lent to another line. The plant's advice writes this field."""


class WorkerReturned(SpanEnded):
    """The end of the absence in progress."""

    worker: Id
    loan: Id | None = None
    """The loan from which they are back. Retakt sends this, once the other line has let them go."""


class RosterChanged(Change):
    """People join, change or leave."""

    add: Annotated[list[Worker], Field(max_length=limits.WORKERS)] = []
    update: Annotated[list[Worker], Field(max_length=limits.WORKERS)] = []
    """An id and the fields to replace."""
    remove: Names = []
    loan: Terms | None = None
    """With it, the worker who is added or removed is borrowed. The plant's advice writes this field."""

    @model_validator(mode="after")
    def _has_one_date(self) -> Self:
        if self.loan and self.effective:
            raise InvalidInput.at("effective", "a loan has its own dates")
        return self


class TaskUpdate(Task):
    """A task's id and the fields to replace."""

    time: TaskTime | None = None  # type: ignore[assignment]


class ProductRevised(Change):
    """Tasks are added, then updated, then removed."""

    revision: Id | None = None
    add: Annotated[list[Task], Field(max_length=limits.TASKS)] = []
    update: Annotated[list[TaskUpdate], Field(max_length=limits.TASKS)] = []
    remove: Names = []
    """The successors of a removed task inherit its predecessors."""
    setups: Setups | None = None
    """Pairs to add or replace. Other pairs keep their times."""


class StationDown(_Span):
    """Nothing can be done at this station, from now or `from`, until it is restored or `until`. Work passes through."""

    station: Id
    reason: Text | None = None


class StationRestored(SpanEnded):
    """The station can be used again."""

    station: Id


class RebalanceRequested(Policy, Payload):
    """Search even if nothing changed. Policy fields, bare or under `policy`, hold for this decision."""

    policy: Policy = Policy()

    @property
    def overrides(self) -> Policy:
        bare = {field: getattr(self, field) for field in self.model_fields_set - {"policy", "attributes"}}
        return Policy.read(bare).overridden_by(self.policy)


class Observation(Document):
    """One measured time of one task."""

    task: Id
    time: Time
    model: Id | None = None
    """Needed if the task's time differs between models."""
    worker: Id | None = None
    """By default whoever has the task in the plan."""


class Reading(NamedTuple):
    """An observation, in whichever way it was sent."""

    task: str
    time: float
    model: str | None
    worker: str | None = None


class TimesObserved(Payload):
    """Measured times, oldest first: as `observations`, or as `times` by task."""

    observations: Annotated[list[Observation], Field(max_length=limits.OBSERVATIONS)] = []
    times: Annotated[dict[Id, Time | list[Time]], Field(max_length=limits.TASKS)] = {}
    model: Id | None = None
    """The model of those that name none."""

    @property
    def all(self) -> list[Reading]:
        listed = [Reading(each.task, each.time, each.model or self.model, each.worker) for each in self.observations]
        columns = [times if isinstance(times, list) else [times] for times in self.times.values()]
        cycles = (zip(self.times, cycle, strict=True) for cycle in zip_longest(*columns))
        return listed + [Reading(task, time, self.model) for task, time in chain(*cycles) if time is not None]

    @model_validator(mode="after")
    def _has_some(self) -> Self:
        counts = [len(times) if isinstance(times, list) else 1 for times in self.times.values()]
        if not 0 < len(self.observations) + len(counts) * max(counts, default=0) <= limits.OBSERVATIONS:
            raise ValueError(f'give from 1 to {limits.OBSERVATIONS:,} "observations" or "times"')
        return self


class PreviewedSearch(Search):
    """What a preview's search has proven. It counts only while the line is as it was then."""

    basis: Id
    """A digest of that line, with who was absent and what was down."""


class PlanAdopted(Payload):
    """A plan that someone chose or made by hand becomes the next one, if it obeys the rules."""

    plan: Assignment
    based_on: Count | None = None
    """The version that it was made from. If another is now in force, it is rejected."""
    previewed: Which | None = None
    """A preview found it for this shift. It takes the place of the decision's search, so `approve_above` applies."""
    search: PreviewedSearch | None = None


class ProposalAnswered(Payload):
    proposal: Annotated[str, Field(validation_alias=AliasChoices("proposal", "id"), max_length=limits.SOURCE_LENGTH)]


class PlanApproved(ProposalAnswered):
    """The proposal becomes the plan in force, unless later events have outdated it."""


class PlanDeclined(ProposalAnswered):
    """The proposal is dropped. If the last plan no longer holds, the line is then blocked."""


class LineRetired(Payload):
    """The line is gone. Its plans stay in the history."""


PAYLOADS: dict[str, type[Payload]] = {
    "retakt.line.defined": LineDefined,
    "retakt.line.changed": LineChanged,
    "retakt.demand.changed": DemandChanged,
    "retakt.units.launched": UnitsLaunched,
    "retakt.units.built": UnitsBuilt,
    "retakt.schedule.changed": ScheduleChanged,
    "retakt.worker.absent": WorkerAbsent,
    "retakt.worker.returned": WorkerReturned,
    "retakt.roster.changed": RosterChanged,
    "retakt.product.revised": ProductRevised,
    "retakt.station.down": StationDown,
    "retakt.station.restored": StationRestored,
    "retakt.rebalance.requested": RebalanceRequested,
    "retakt.times.observed": TimesObserved,
    "retakt.plan.adopted": PlanAdopted,
    "retakt.plan.approved": PlanApproved,
    "retakt.plan.declined": PlanDeclined,
    "retakt.line.retired": LineRetired,
}


class Event(Document):
    """A CloudEvent about one line. `source` and `id` identify it; extension attributes are kept."""

    model_config = ConfigDict(extra="allow", ser_json_inf_nan="constants")

    specversion: Literal["1.0"]
    id: Id
    source: Annotated[str, StringConstraints(min_length=1, max_length=limits.SOURCE_LENGTH)]
    type: Id
    subject: Id
    """The line's id."""
    time: Moment | None = None
    """When it happened. An event older than the fact it would replace is rejected."""
    data: Any = None

    @property
    def cause(self) -> Cause:
        return Cause(source=self.source, id=self.id)

    @property
    def sender(self) -> str | None:
        name = (self.model_extra or {}).get(_SENDER)
        return name[: limits.SOURCE_LENGTH] if isinstance(name, str) else None

    @property
    def traceparent(self) -> str | None:
        """W3C's trace context. One that is not well formed is left out, as that standard asks."""
        parent = (self.model_extra or {}).get("traceparent")
        return parent if isinstance(parent, str) and _TRACEPARENT.fullmatch(parent) else None

    def sent_by(self, sender: str | None) -> "Event":
        """With this in place of whatever it claims."""
        if sender is None and _SENDER not in (self.model_extra or {}):
            return self
        fields = {name: value for name, value in self if name != _SENDER}
        return Event.read(fields | ({_SENDER: sender} if sender else {}))

    def payload(self) -> Payload:
        """The data, read as the event's type. Raises `InvalidInput`."""
        if self.type not in PAYLOADS:
            raise InvalidInput.at("type", f'unknown type "{clipped(self.type)}"{suggestion(self.type, PAYLOADS)}')
        if self.data is None and (self.model_extra or {}).get(_BASE64):
            raise InvalidInput.at(_BASE64, "should be a JSON object, encoded in Base64")
        if not isinstance(self.data, dict | None):
            raise InvalidInput.at("data", "should be a JSON object")
        try:
            payload = PAYLOADS[self.type].read(self.data or {})
        except InvalidInput as error:
            raise error.within("data") from None
        if isinstance(payload, LineDefined) and payload.line.id != self.subject:
            raise InvalidInput.at("subject", f'is "{self.subject}", but the line\'s id is "{payload.line.id}"')
        return payload

    @model_validator(mode="before")
    @classmethod
    def _decode_base64(cls, fields: Any) -> Any:
        """What cannot be decoded stays as it is, so that the event can be rejected under its own id."""
        if not isinstance(fields, dict) or _BASE64 not in fields or fields.get("data") is not None:
            return fields
        try:
            data = parse_json(base64.b64decode(fields[_BASE64]))
        except (ValueError, TypeError):
            return fields
        return {name: value for name, value in fields.items() if name != _BASE64} | {"data": data}


def is_structured(body: Any) -> bool:
    """Whether a parsed body holds whole events. Any CloudEvents headers beside it are then only copies."""
    first = body[0] if isinstance(body, list) and body else body
    return isinstance(first, dict) and "specversion" in first
