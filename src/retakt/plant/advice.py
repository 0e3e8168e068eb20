"""The loans that a plant should make, and the events that carry them out."""

from collections.abc import Iterator

from retakt.facts.loans import basis_of
from retakt.facts.repeats import digest
from retakt.model.graph import strong_components
from retakt.model.loans import Terms, Transfer
from retakt.model.parts import Worker
from retakt.model.plants import Effect, Staffing, loan_of
from retakt.plant.loan_steps import events_for
from retakt.plant.site import Member, Site
from retakt.solver.budget import Clock
from retakt.warmup import warm_up

#: Seconds of search. The whole advice then takes under ten.
STAFFING_SECONDS = 8


def staffing(site: Site, seconds: float, threads: int, clock: Clock) -> Staffing:
    for member in site.members.values():
        warm_up(member.floor.line)
    from retakt.plant.search import PlantSearch

    search = PlantSearch(site, seconds, threads, clock)
    choice = search.run()
    transfers = [transfer_of(site, search.lines[to].guests[worker], to) for worker, to in sorted(choice.loans.items())]
    every = terms_for(site, transfers)
    overview = site.overview({name: line.plan for name, line in search.lines.items()})
    touched = {line for each in transfers for line in _lines_of(each)}
    effects = [
        Effect(line=name, units_short=each.units_short, tasks_moved=each.tasks_moved, workers_moved=each.workers_moved)
        for name, each in choice.options.items()
        if name in touched
    ]
    untouched = sum(line.units_short for line in overview.lines if line.line not in touched)
    return Staffing(
        **dict(overview),
        start=site.start,
        loans=[loan_of(each, terms.until) for terms in every for each in terms.transfers],
        units_short_before=overview.units_short,
        units_short_after=untouched + sum(each.units_short for each in effects),
        effects=effects,
        events=[event for terms in every for event in events_for(terms)],
    )


def transfer_of(site: Site, guest: Worker, borrower: str) -> Transfer:
    at_home, lender = site.lendable[guest.id]
    return Transfer(person=guest, lender=lender.id, borrower=borrower, is_floater=at_home.floater)


def terms_for(site: Site, transfers: list[Transfer]) -> list[Terms]:
    return [_terms(site, group) for group in _groups(site, transfers)]


def _groups(site: Site, transfers: list[Transfer]) -> Iterator[list[Transfer]]:
    """Loans that share a line go under the same terms, as each changes what that line's advice rests on."""
    neighbours: dict[str, list[str]] = {name: [] for name in site.keepers}
    for each in transfers:
        neighbours[each.lender].append(each.borrower)
        neighbours[each.borrower].append(each.lender)
    waiting = _lines_that_wait(site, transfers)
    for lines in strong_components(neighbours):
        group = [each for each in transfers if each.borrower in lines]
        if group:
            yield [each.replacing(waits=each.lender in waiting and not each.is_floater) for each in group]


def _lines_that_wait(site: Site, transfers: list[Transfer]) -> set[str]:
    """Return the lines that let their people go only once their guests have arrived.

    Lines that lend to each other in a ring cannot all wait. The one with the least to lose goes first.
    """
    lenders: dict[str, list[str]] = {each.borrower: [] for each in transfers}
    for each in transfers:
        lenders[each.borrower] += _lines_of(each)[1:]
    waiting: set[str] = set()
    for name in sorted(lenders, key=lambda name: _stake(site.members[name]), reverse=True):
        trial = waiting | {name}
        waits_for = {line: [other for other in lenders[line] if other in trial] for line in trial}
        if all(len(ring) == 1 for ring in strong_components(waits_for)):
            waiting = trial
    return waiting


def _stake(member: Member) -> tuple[bool, bool, float]:
    """Return what a line has to lose while it is a worker short: a plan, its limits on moves, and its units."""
    line = member.floor.line
    has_limits = line.policy.max_moves is not None or line.policy.approve_above is not None
    return member.plan_at_work is not None, has_limits, line.priority * member.units


def _terms(site: Site, transfers: list[Transfer]) -> Terms:
    members = [site.keepers[name] for each in transfers for name in (each.lender, each.borrower)]
    working = [site.members[name] for each in transfers for name in _lines_of(each)]
    in_shifts = [member for member in working if member.facts.shift] or working
    basis = {member.id: basis_of(member.state.facts) for member in members if member.state.facts}
    end = min(member.end for member in in_shifts)
    until = site.until or end
    if until > end:
        transfers = [_in_the_borrowers_crew(site, each) for each in transfers]
    return Terms(
        id=digest(
            site.now.isoformat(), until.isoformat(), *(each.model_dump_json() for each in transfers), *basis.values()
        ),
        transfers=transfers,
        advised=site.now,
        start=site.start and max(member.start for member in working),
        until=until,
        basis=basis,
        is_lasting=until > end,
    )


def _in_the_borrowers_crew(site: Site, transfer: Transfer) -> Transfer:
    shift = site.members[transfer.borrower].facts.shift
    return transfer.replacing(person=transfer.person.replacing(crew=shift.crew if shift else None))


def _lines_of(transfer: Transfer) -> list[str]:
    """Those whose crew it changes: the borrower, and the lender unless the worker is a floater."""
    return [transfer.borrower] if transfer.is_floater else [transfer.borrower, transfer.lender]
