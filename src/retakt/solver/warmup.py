"""Compiling the kernels, or loading them from the cache, before the first decision needs them."""

import logging
import threading
import time
from functools import cache

from retakt.model.line import Line
from retakt.rules.floor import Floor
from retakt.solver.brief import Brief

_log = logging.getLogger("retakt")
_lock = threading.Lock()


def warm_up() -> None:
    """Make the search ready. The first call on a machine compiles it; later ones take about a second."""
    with _lock:
        _run_every_kernel()


@cache
def _run_every_kernel() -> None:
    from retakt.solver.compiled import cache_folder
    from retakt.solver.solve import prepare

    is_first = not any(cache_folder().rglob("*.nbi"))
    if is_first:
        _log.info("Compiling the search for this machine, once. It takes under a minute; see %s", cache_folder())
    started = time.monotonic()
    tasks = [{"id": index, "time": 1 + index} for index in range(3)]
    search = prepare(Brief(Floor(Line.read({"id": "warm-up", "cycle_time": 3, "tasks": tasks}))), 1).searches[0]
    for work in (search.sketch(3), search.economise(3)):
        for _ in zip(range(20), work, strict=False):
            pass
    if is_first:
        _log.info("Compiled in %.0f s", time.monotonic() - started)
