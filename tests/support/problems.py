"""Lines as the solver sees them."""

from hypothesis import assume

from retakt import Line
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.obstacles import obstacles
from retakt.solver.request import SearchRequest
from retakt.solver.solve import prepare


def request_for(document, current=None):
    plan = current and Assignment.read(current)
    named = tuple(station.id for station in plan.stations) if plan and "stations" not in document else ()
    return SearchRequest(Floor(Line.read(document)), plan, named_stations=named)


def strategy_for(document, current=None, threads=1):
    return prepare(request_for(document, current), threads)


def searchable(document):
    """For a drawn line. The example is dropped if a rule blocks the line outright."""
    assume(not obstacles(Floor(Line.read(document))))
    return strategy_for(document)
