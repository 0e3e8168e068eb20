"""Compiling the kernels, or loading them from the cache, before the first decision needs them.

Each family of kernels is made ready when a line first needs it, so that a command pays only for its own.
"""

import gc
import logging
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from itertools import islice

from retakt.compiling.cache import cache_folder, mark_of
from retakt.model.assignment import Assignment
from retakt.model.line import Line
from retakt.model.parts import Worker
from retakt.model.published import PUBLISHED
from retakt.model.scenario import Scenario
from retakt.rules.floor import Floor
from retakt.solver.budget import Budget
from retakt.solver.request import SearchRequest

#: Between two kernels a search needs the GIL. By default it would wait 5 ms for it, which is as long as a kernel runs.
_SWITCH_INTERVAL = 0.0003

_log = logging.getLogger("retakt")
_lock = threading.Lock()
_ready: set[str] = set()


def warm_up(line: Line | None = None) -> None:
    """Make the search ready for one line, or for any. The first call on a machine compiles it.

    A published method is compiled only for a line that names it.
    """
    make_ready(*(families_for(line) if line else _OWN_FAMILIES))


def families_for(line: Line) -> list[str]:
    needed = {"loads": not line.is_scheduled, "schedules": line.is_scheduled}
    needed |= {"costs": line.policy.objective == "expected_cost", "simulation": bool(line.policy.simulate)}
    needed[f"{line.policy.method}.{line.layout}"] = line.policy.method in PUBLISHED
    return [family for family, is_needed in needed.items() if is_needed]


def make_ready(*families: str) -> None:
    if _ready.issuperset(families):
        return
    with _lock:
        marks = {family: mark_of(family) for family in families if family not in _ready}
        new, started = [family for family, mark in marks.items() if not mark.exists()], time.monotonic()
        if new:
            what = "the search" if _OWN_FAMILIES.keys() & new else f'the method "{new[0].partition(".")[0]}"'
            _log.info("Compiling %s for this machine, once. It takes under a minute; see %s", what, cache_folder())
        helper = _compile_elsewhere(aside := [family for family in new[1:] if family in _ASIDE])
        for family in sorted(marks, key=aside.__contains__):
            if helper and family in aside:
                helper.wait()
            _OWN_FAMILIES.get(family, partial(_published, family))()
            marks[family].touch()
            _ready.add(family)
        sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_INTERVAL))
        gc.freeze()  # numba leaves a million objects behind, and collecting them would pause a decision.
        if new:
            _log.info("Compiled in %.0f s", time.monotonic() - started)


def _compile_elsewhere(families: list[str]) -> "subprocess.Popen[bytes] | None":
    """Fill the cache on a second core. If that fails, this process compiles them itself."""
    script = f"from retakt.warmup import make_ready; make_ready(*{families!r})"
    try:
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        return subprocess.Popen([sys.executable, "-P", "-c", script], **quiet) if families else None  # type: ignore[call-overload]
    except OSError:
        return None


def _sample(layout: str) -> Floor:
    tasks = [{"id": index, "time": 1 + index, "stddev": 0.1} for index in range(3)]
    return Floor(Line.read({"id": "warm-up", "layout": layout, "cycle_time": 3, "tasks": tasks}))


def _restricted(layout: str) -> Floor:
    tasks = [{"id": "a", "time": 1, "stations": ["S1"], "skills": ["weld"]}, {"id": "b", "time": 1}]
    places = {"stations": [{"id": "S1"}, {"id": "S2"}], "workers": [{"id": "W1", "skills": ["weld"]}, {"id": "W2"}]}
    return Floor(Line.read({"id": "warm-up", "layout": layout, "tasks": tasks} | places))


def _search(layout: str) -> None:
    from retakt.solver.loads import deepening
    from retakt.solver.loads.search import LoadSearch
    from retakt.solver.solve import assignment_of, prepare

    prepare(SearchRequest(_restricted(layout)), threads=1).searches[0].draft_of_today(3)
    strategy = prepare(SearchRequest(_sample(layout)), threads=1)
    search = strategy.searches[0]
    for work in (search.sketch(3), search.economise(3)):
        list(islice(work, 20))
    today, named = assignment_of(strategy, strategy.pool.solutions[0])
    strategy = prepare(SearchRequest(_sample(layout), today, named_stations=named), threads=1)
    strategy.try_today()
    if isinstance(search := strategy.searches[0], LoadSearch):
        starts = search.annealer.starts
        starts.adapt(starts.today, starts.seats_of(starts.today), lean=1)
    if deepening.suits(strategy.problem):
        next(deepening.raise_bound(strategy.problem, strategy.bounds, strategy.pool, 3, lambda _: None))
    strategy.searches[0].tidy(strategy.pool.solutions[0], 3, Budget(time.monotonic, deadline=0))


def _costs() -> None:
    from retakt.solver.costs.search import CostSearch
    from retakt.solver.solve import prepare

    strategy = prepare(SearchRequest(_sample("straight")), threads=1)
    list(strategy.searches[0].sketch(3))
    search = CostSearch(strategy.problem, strategy.bounds, strategy.pool, thread=0, bands=2)
    list(islice(search.explore(), 30))
    search.solution_in(0)


def _simulation() -> None:
    from retakt.simulation.running import simulate

    steps = [{"id": task} for task in _sample("straight").tasks]
    plan = Assignment.read({"stations": [{"id": "S", "workplaces": [{"workers": ["W"], "tasks": steps}]}]})
    simulate(_sample("straight"), plan, Scenario(horizon=10, replications=1))


def _published(family: str) -> None:
    from retakt.published.running import solve

    method, layout = family.split(".")
    line = _sample(layout).line
    line = line.replacing(policy=line.policy.changed(method=method, iterations=20_000))
    for crew in (None, [Worker(id="W")]):
        solve(SearchRequest(Floor(line.replacing(workers=crew))), Budget.of(line.policy, time.monotonic, 0))


_OWN_FAMILIES: dict[str, Callable[[], None]] = {
    "loads": lambda: _search("straight"),
    "schedules": lambda: _search("sided"),
    "costs": _costs,
    "simulation": _simulation,
}
#: Those that a second process compiles, when several are new.
_ASIDE = {"schedules", "simulation"}
