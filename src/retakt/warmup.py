"""Compiling the kernels, or loading them from the cache, before a decision needs them.

Kernels come in groups, and a line waits only for the groups that it uses. A second process compiles half of them.
"""

import gc
import logging
import os
import subprocess
import sys
import threading
import time

from retakt.compiling.cache import cache_folder, mark_of
from retakt.model.line import Line
from retakt.model.published import PUBLISHED

#: Between two kernels a search needs the GIL. By default it would wait 5 ms for it, which is as long as a kernel runs.
_SWITCH_INTERVAL = 0.0003
#: The groups of the search and the simulator, with how long each takes to compile compared with the others.
_COMPILE_TIMES = {
    "schedule_annealer": 50,
    "annealer": 40,
    "costs": 30,
    "beam": 16,
    "schedule_beam": 12,
    "starts": 8,
    "presolve": 8,
    "crews": 7,
    "repairs": 6,
    "simulation": 6,
    "sequence": 5,
    "prices": 5,
    "lineups": 4,
}
#: What starting a second process costs, on the same scale.
_TO_START_A_PROCESS = 6

_log = logging.getLogger("retakt")
_lock = threading.Lock()
_ready: set[str] = set()


def warm_up(line: Line | None = None) -> None:
    """Make the search ready for one line, or for any. The first call on a machine compiles it.

    A published method is compiled only for a line that names it.
    """
    make_ready(*(groups_for(line) if line else _COMPILE_TIMES))


def groups_for(line: Line) -> list[str]:
    policy = line.policy
    is_needed = {
        "schedule_annealer": line.is_scheduled,
        "schedule_beam": line.is_scheduled,
        "annealer": not line.is_scheduled,
        "beam": not line.is_scheduled,
        "starts": True,
        "presolve": line.stations is not None,
        "repairs": line.layout == "straight",
        "prices": line.layout == "straight",
        "crews": line.layout == "multi_manned",
        "lineups": line.layout == "straight" and line.workers is not None,
        "costs": policy.objective == "expected_cost",
        "sequence": policy.mix == "sequenced",
        "simulation": bool(policy.simulate),
        f"{policy.method}.{line.layout}": policy.method in PUBLISHED,
    }
    return [group for group, needed in is_needed.items() if needed]


def make_ready(*groups: str) -> None:
    if _ready.issuperset(groups):
        return
    with _lock:
        started, wanted = time.monotonic(), [group for group in groups if group not in _ready]
        new = [group for group in wanted if not mark_of(group).exists()]
        if new:
            what = "the search" if _COMPILE_TIMES.keys() & new else f'the method "{new[0].partition(".")[0]}"'
            _log.info("Compiling %s for this machine, once, into %s. It can take minutes.", what, cache_folder())
        elsewhere = share_of_second_process(new) if usable_cores() > 1 else []
        process = _compile_elsewhere(elsewhere) if elsewhere else None
        load(*(group for group in wanted if group not in elsewhere))
        if process:
            process.wait()
        load(*elsewhere)  # If the other process has failed, this compiles them.
        sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_INTERVAL))
        gc.freeze()  # numba leaves a million objects behind, and collecting them would pause a decision.
        _log.debug("Ready in %.0f s", time.monotonic() - started)


def load(*groups: str) -> None:
    """Load these groups in this process, and compile those that the cache lacks."""
    from retakt import samples

    for group in groups:
        samples.run(group)
        mark_of(group).touch()
        _ready.add(group)


def share_of_second_process(groups: list[str]) -> list[str]:
    """The longest goes first, each time to the process that has less to do."""
    ours, theirs, share = 0, _TO_START_A_PROCESS, []
    for group in (group for group in _COMPILE_TIMES if group in groups):
        if theirs < ours:
            theirs += _COMPILE_TIMES[group]
            share.append(group)
        else:
            ours += _COMPILE_TIMES[group]
    return share


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _compile_elsewhere(groups: list[str]) -> "subprocess.Popen[bytes] | None":
    script, nowhere = f"from retakt.warmup import load; load(*{groups!r})", subprocess.DEVNULL
    try:
        return subprocess.Popen([sys.executable, "-P", "-c", script], stdin=nowhere, stdout=nowhere, stderr=nowhere)
    except OSError:
        return None
