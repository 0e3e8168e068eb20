"""A state's JSON in parts and pieces, so that a store encodes and writes only what a decision has changed.

Each part is one JSON document, and its pieces are stretches of that text. Those that change least come first.
The parts are those that earlier releases read, and they need not know where the pieces end.
"""

from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import BaseModel, TypeAdapter
from pydantic_core import from_json, to_json

from retakt.decide.standing import Postponement, Proposal, Trouble, Wait
from retakt.decide.state import LineState
from retakt.decide.stored import StoredStanding
from retakt.facts.drift import Track
from retakt.facts.state import Facts, History
from retakt.model.base import Document
from retakt.model.parts import Setups

#: The part that holds what format 2 has added. The other parts are in format 1, so that earlier releases can read them.
ADDITIONS = "additions"
#: The parts that say which events the line has had.
LEDGER_PARTS = ("seen", "rest")
_TASKS_A_PIECE = 8
_DEMAND = ("demand", "cycle_time")
_OWN_PARTS = ("tasks", "setups")
#: With the history, these are the facts that format 2 has added.
_ADDED_FACTS = ("downtimes", "pending_changes", "last_lapse")
_FACTS_IN_OTHER_PIECES = ("line", "observed", "stamps", "history", "output", *_ADDED_FACTS)
_OFTEN_CHANGED_HISTORY = ("launches", "demand_changed")

_Tracks = dict[str, dict[str, Track]]
_TRACKS = TypeAdapter(_Tracks, config={"defer_build": True})


class Piece(NamedTuple):
    sources: tuple[object, ...]
    """All that its text is made from. The very same objects give the same text."""
    text: Callable[[], bytes]


class _Additions(Document):
    since: list[datetime | None] = []
    """Of each absence."""
    meanwhile: Proposal | None = None
    wait: Wait | None = None
    """Of the running shift's proposal."""
    postponement: Postponement | None = None
    plant: str | None = None
    branch: str | None = None


class Parts:
    """A state, cut up. `earlier` is the state that the store has, of the same line."""

    def __init__(self, state: LineState, earlier: "Parts | None" = None) -> None:
        facts, standing, ledger = state.facts, state.standing, state.ledger
        self.trouble = standing.running.trouble
        """It is in no part. The first release does not know it, and a service needs it without unpacking."""
        tasks, setups = (facts.line.tasks, facts.line.setups) if facts else ([], None)
        blocks = ledger.seen[:-1]
        self.sources: dict[str, tuple[object, ...]] = {
            ADDITIONS: (facts and facts.history, facts and facts.output, *_sources_of_additions(state)),
            "tasks": (tasks,),
            "standing": (standing,),
            "seen": tuple(blocks),
            "rest": (facts, ledger),
        }
        """By part: all that it is made from. Only a line with setups has that part, which the first release lacks."""
        if setups:
            self.sources["setups"] = (setups,)
        self._state, self._blocks = state, blocks
        self._tracks: _Tracks = facts.observed.tracks if facts else {}
        self._of_tracks: list[Piece] = self._cut_the_tracks(earlier)

    def pieces(self, part: str) -> list[Piece]:
        state, sources = self._state, self.sources[part]
        match part:
            case "rest":
                start = _facts(state.facts, self._of_tracks) if state.facts else [Piece((), lambda: b"{")]
                return [*start, _ledger(state)]
            case "standing":
                return _standing(state)
            case "additions":
                return _additions(state)
            case "seen":
                return [Piece(sources, lambda: _list_of(self._blocks))]
            case "tasks":
                return [Piece(sources, lambda: _list_of(state.facts.line.tasks if state.facts else []))]
            case _:
                return [Piece(sources, lambda: _json(state.live_facts.line.setups or Setups()))]

    def _cut_the_tracks(self, earlier: "Parts | None") -> list[Piece]:
        if earlier and earlier._tracks is self._tracks:
            return earlier._of_tracks
        names, tracks, pieces = list(self._tracks), list(self._tracks.values()), []
        known = earlier._of_tracks if earlier else []
        for number, start in enumerate(range(0, len(names), _TASKS_A_PIECE)):
            some = slice(start, start + _TASKS_A_PIECE)
            sources = (*names[some], *tracks[some])
            is_known = number < len(known) and known[number].sources == sources
            pieces.append(known[number] if is_known else _tracks_piece(sources, is_first=not start))
        return pieces


def _tracks_piece(sources: tuple[Any, ...], *, is_first: bool) -> Piece:
    """`sources` are some tasks' ids, and then their tracks."""
    count = len(sources) // 2
    tracks = dict(zip(sources[:count], sources[count:], strict=True))
    return Piece(sources, lambda: (b"" if is_first else b",") + _TRACKS.dump_json(tracks, exclude_defaults=True)[1:-1])


def _facts(facts: Facts, of_tracks: list[Piece]) -> list[Piece]:
    """The text is {"facts":{...,"observed":{"tracks":{...},...},"line":{...},"stamps":{...}}, and a comma."""
    line, observed = facts.line, facts.observed

    def seldom_changed() -> bytes:
        apart = dict.fromkeys(_FACTS_IN_OTHER_PIECES, True) | {"absences": {"__all__": {"since"}}}
        return b'{"facts":' + _opened(_json(facts, exclude=apart)) + b'"observed":{"tracks":{'

    def of_stations() -> bytes:
        return b"}" + _closing(_json(observed, exclude={"tracks"}))

    def of_the_line() -> bytes:
        return b',"line":' + _json(line, exclude={*_OWN_PARTS, *_DEMAND})[:-1]

    def of_the_demand() -> bytes:
        return _closing(_json(line, include=set(_DEMAND))) + _closing(_json(facts, include={"stamps"})) + b","

    return [
        Piece(_values(facts, but=_FACTS_IN_OTHER_PIECES), seldom_changed),
        *of_tracks,
        Piece((observed.stations, observed.learning), of_stations),
        Piece(_values(line, but=(*_OWN_PARTS, *_DEMAND)), of_the_line),
        Piece((line.demand, line.cycle_time, facts.stamps), of_the_demand),
    ]


def _ledger(state: LineState) -> Piece:
    def text() -> bytes:
        ledger = state.ledger.replacing(seen=state.ledger.seen[-1:], plant=None, branch=None)
        return b'"format":1,"id":%b,"ledger":%b}' % (to_json(state.id), _json(ledger))

    return Piece((state.ledger,), text)


def _standing(state: LineState) -> list[Piece]:
    """The plan in force is last, and its count of launches last in that."""
    standing, running = state.standing, state.standing.running
    plan = running.plan

    def all_but_the_launches() -> bytes:
        apart: dict[str, Any] = {"plan": True, "trouble": True, "postponement": True}
        apart |= {"proposal": {"wait"}, "announcement": {"meanwhile"}}
        text = _json(StoredStanding.of(standing), exclude=apart)
        return _opened(text) + b'"plan":' + _json(plan.assignment, exclude={"launched"})[:-1] if plan else text

    sources = (*_values(standing, but=("running",)), *_values(running, but=("plan",)))
    if plan is None:
        return [Piece(sources, all_but_the_launches)]
    return [
        Piece((*sources, plan.stations, plan.sequence), all_but_the_launches),
        Piece((plan.launched,), lambda: b',"launched":%d}}' % plan.launched if plan.launched else b"}}"),
    ]


def _sources_of_additions(state: LineState) -> tuple[object, ...]:
    """Besides the history and the output."""
    facts, standing, ledger = state.facts, state.standing, state.ledger
    added = (getattr(facts, name, None) for name in ("absences", *_ADDED_FACTS))
    return *added, standing.running.proposal, standing.coming, standing.postponement, ledger.plant, ledger.branch


def _additions(state: LineState) -> list[Piece]:
    facts, standing, ledger = state.facts, state.standing, state.ledger
    history, absences = (facts.history, facts.absences) if facts else (History(), [])
    output = facts.output if facts else None

    def seldom_changed() -> bytes:
        coming = StoredStanding.of(standing).announcement
        additions = _Additions.model_construct(
            since=[absence.since for absence in absences],
            meanwhile=coming.meanwhile if coming else None,
            wait=standing.running.proposal.wait if standing.running.proposal else None,
            postponement=standing.postponement,
            plant=ledger.plant,
            branch=ledger.branch,
        )
        added = _json(facts, include=set(_ADDED_FACTS)) if facts else b"{}"
        of_history = _json(history, exclude=set(_OFTEN_CHANGED_HISTORY))
        return _opened(_json(additions)) + b'"facts":%b,"history":' % added + _opened(of_history)

    def often_changed() -> bytes:
        fields = _json(history.launches), to_json(history.demand_changed), _json(output) if output else b"null"
        return b'"launches":%b,"demand_changed":%b},"output":%b}' % fields

    return [
        Piece((*_sources_of_additions(state), *_values(history, but=_OFTEN_CHANGED_HISTORY)), seldom_changed),
        Piece((history.launches, history.demand_changed, output), often_changed),
    ]


def _values(whole: object, but: Collection[str]) -> tuple[object, ...]:
    fields = vars(whole).copy()
    for name in but:
        del fields[name]
    return tuple(fields.values())


def _json(document: BaseModel, **fields: Any) -> bytes:
    return document.__pydantic_serializer__.to_json(document, exclude_defaults=True, **fields)


def _list_of(documents: Iterable[BaseModel]) -> bytes:
    return b"[%b]" % b",".join(map(_json, documents))


def _opened(text: bytes) -> bytes:
    """Return a JSON object without its end, ready for one more field."""
    return b"{" if text == b"{}" else text[:-1] + b","


def _closing(text: bytes) -> bytes:
    """Return a JSON object's fields as the last of another, which has one already."""
    return b"}" if text == b"{}" else b"," + text[1:]


def join_parts(dumped: dict[str, bytes], trouble: Trouble | None) -> bytes:
    """Return the whole state, for `LineState.load`."""
    parts = {name: from_json(text) for name, text in dumped.items()}
    state, standing, seen = parts.pop("rest"), parts.pop("standing"), parts.pop("seen")
    if ADDITIONS in parts:
        _add(parts.pop(ADDITIONS), state, standing)
    if "facts" in state:
        state["facts"]["line"] |= parts
    ledger = state.setdefault("ledger", {})
    ledger["seen"] = seen + ledger.get("seen", [])
    state["standing"] = standing | ({"trouble": trouble} if trouble else {})
    return to_json(state)


def _add(additions: dict[str, Any], state: dict[str, Any], standing: dict[str, Any]) -> None:
    state["format"] = 2
    if "history" in additions and "facts" in state:
        state["facts"] |= {"history": additions["history"], "output": additions.get("output")}
        state["facts"] |= additions.get("facts", {})
    for index, since in enumerate(additions.get("since", [])):
        state["facts"]["absences"][index] |= {"since": since} if since else {}
    for name in additions.keys() & {"plant", "branch"}:
        state.setdefault("ledger", {})[name] = additions[name]
    if "meanwhile" in additions:
        standing["announcement"]["meanwhile"] = additions["meanwhile"]
    if "wait" in additions and "proposal" in standing:
        standing["proposal"]["wait"] = additions["wait"]
    if "postponement" in additions:
        standing["postponement"] = additions["postponement"]
