"""Why a coming shift will be blocked, or miss its takt."""

from retakt.facts.state import Facts
from retakt.model.certificates import Certificate, certificates_of, renewed
from retakt.model.parts import skills_of
from retakt.planning.plain import plain
from retakt.planning.planner import Planner
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.obstacles import obstacles
from retakt.solver.request import SearchRequest
from retakt.text import listed, named

#: So many certificates are tried one at a time.
_MOST_TRIED = 4


def cause_in_words(facts: Facts, certificates: list[Certificate]) -> str:
    """Say how the shift differs from an ordinary one. `facts` are as they will be in it."""
    floor = facts.floor()
    phrases = [f'The certificate of {each.worker} has ended for "{each.skill}".' for each in certificates]
    if floor.absent:
        phrases.append(f"{listed(sorted(floor.absent))} {_are(floor.absent)} away.")
    if floor.down:
        phrases.append(f"{named('Station', sorted(floor.down))} {_are(floor.down)} down.")
    usual, takt = facts.line.takt, floor.line.takt
    if takt and usual and takt < usual - TOLERANCE:
        phrases.append("The schedule asks for more than the line's own demand.")
    return " ".join(phrases) or "Nobody is away, and the demand is no higher than usual."


def certificates_at_fault(request: SearchRequest, planner: Planner, *, is_blocked: bool) -> list[Certificate]:
    """Return those with which the line would run, or meet its takt: each that is enough alone, or else all."""
    floor = request.floor
    ended = _ended(floor)

    def is_cured_by(some: list[Certificate]) -> bool:
        cured = plain(_with_renewed(floor, some), max_moves=None)
        if is_blocked and obstacles(floor):  # The line may well need a long search, but this is plain.
            return not obstacles(cured)
        trial = SearchRequest(cured, request.current, None, request.named_stations, request.last_station_number)
        return planner.share(0.5).any_plan(trial, at_takt=not is_blocked) is not None

    if not (ended and is_cured_by(ended)):
        return []
    if len(ended) == 1:
        return ended
    return [each for each in ended[:_MOST_TRIED] if is_cured_by([each])] or ended


def _ended(floor: Floor) -> list[Certificate]:
    """Of the people present, for skills that the line needs. The latest are first."""
    needed = set(skills_of(floor.line.tasks))
    people = [worker for worker in floor.present or () if worker.lapsed]
    ended = [each for worker in people for each in certificates_of(worker) if each.skill in worker.lapsed & needed]
    return sorted(ended, key=lambda each: each.until, reverse=True)


def _with_renewed(floor: Floor, certificates: list[Certificate]) -> Floor:
    people = dict(floor.roster)
    for each in certificates:
        people[each.worker] = renewed(people[each.worker], frozenset([each.skill]))
    return floor.with_line(floor.line.replacing(workers=list(people.values())))


def _are(names: frozenset[str]) -> str:
    return "is" if len(names) == 1 else "are"
