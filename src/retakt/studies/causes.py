"""Why a coming shift will be blocked, or miss its takt."""

from dataclasses import replace

from retakt.facts.state import Facts
from retakt.model.certificates import Certificate, certificates_of, renewed
from retakt.model.parts import skills_of
from retakt.planning.plain import plain
from retakt.planning.planner import Planner
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.obstacles import obstacles
from retakt.solver.request import SearchRequest
from retakt.text import listed, named


def cause_in_words(facts: Facts, certificates: list[Certificate]) -> str:
    """Say how the shift differs from an ordinary one. `facts` are as they will be in it."""
    floor = facts.floor()
    phrases = []
    for skill, own in _by_skill(certificates).items():
        people = listed(each.worker for each in own)
        phrases.append(f'The certificate for "{skill}" has ended for {people}.')
    if floor.absent:
        phrases.append(f"{listed(sorted(floor.absent))} {_are(floor.absent)} away.")
    if floor.down:
        phrases.append(f"{named('Station', sorted(floor.down))} {_are(floor.down)} down.")
    usual, takt = facts.line.takt, floor.line.takt
    if takt and usual and takt < usual - TOLERANCE:
        phrases.append("The schedule asks for more than the line's own demand.")
    return " ".join(phrases) or "Nobody is away, and the demand is no higher than usual."


def certificates_at_fault(
    request: SearchRequest, planner: Planner, *, is_blocked: bool, is_proven: bool
) -> list[Certificate]:
    """Return those with which the line would run, or meet its takt: of each skill that is enough alone, or else all."""
    floor = request.floor
    ended = _ended(floor)

    def is_cured_by(some: list[Certificate]) -> bool:
        cured = plain(_with_renewed(floor, some), max_moves=None)
        if is_blocked and obstacles(floor):  # That takes no search.
            return not obstacles(cured)
        return planner.share(0.4).any_plan(replace(request, floor=cured), at_takt=not is_blocked) is not None

    if not (ended and is_cured_by(ended)) or (not is_proven and is_cured_by([])):
        return []
    groups = list(_by_skill(ended).values())
    enough = [each for group in groups if len(groups) > 1 and is_cured_by(group) for each in group]
    return enough or ended


def _ended(floor: Floor) -> list[Certificate]:
    """Of the people present, for skills that the line needs."""
    needed = set(skills_of(floor.line.tasks))
    people = [worker for worker in floor.present or () if worker.lapsed]
    return [each for worker in people for each in certificates_of(worker) if each.skill in worker.lapsed & needed]


def _by_skill(certificates: list[Certificate]) -> dict[str, list[Certificate]]:
    skills: dict[str, list[Certificate]] = {}
    for each in certificates:
        skills.setdefault(each.skill, []).append(each)
    return skills


def _with_renewed(floor: Floor, certificates: list[Certificate]) -> Floor:
    people = dict(floor.roster)
    for each in certificates:
        people[each.worker] = renewed(people[each.worker], frozenset([each.skill]))
    return floor.with_line(floor.line.replacing(workers=list(people.values())))


def _are(names: frozenset[str]) -> str:
    return "is" if len(names) == 1 else "are"
