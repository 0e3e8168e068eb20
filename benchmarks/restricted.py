"""Generated lines with skills, pins, zones, tools and groups, where a plan that meets the takt is known to exist.

Each is rebalanced after an event, and balanced from nothing. Plain CP-SAT gets the straight ones.
"""

import argparse
import math
import statistics

from benchmarks.instances import event
from benchmarks.peers import cp_sat
from benchmarks.peers.judging import checked, floor_after
from benchmarks.planted import CHANGES, TAKT, Case, planted
from benchmarks.suite import Result, run
from retakt.model.assignment import Assignment
from retakt.planning.planner import search_threads

_SIZES = {"straight": (60, 150, 300, 800), "u": (60, 150), "sided": (120, 300), "multi_manned": (120, 300)}


def summarise(cases: list[Case], results: list[Result], *, is_first: bool) -> str:
    words = (
        f"{sum(result.plan is None for result in results)} blocked; "
        f"{sum(result.value('workers') < math.inf for result in results)} of {len(cases)} meet the takt; "
        f"{sum(bool(result.plan and result.plan.search.optimal) for result in results)} proven; "
        f"median {statistics.median(result.seconds for result in results):.2f} s"
    )
    costs = [(result.value("cost"), case.cost) for result, case in zip(results, cases, strict=True)]
    return (
        words if is_first else f"{words}; {sum(ours <= theirs for ours, theirs in costs)} at the planted cost or better"
    )


def peer(cases: list[Case], seconds: float) -> str:
    found = cheap = 0
    for case in cases:
        floor = floor_after(case.events)
        plan, progress = cp_sat.rebalance(floor, Assignment.read(case.today), seconds, search_threads())
        found += bool(checked(floor, plan))
        cheap += bool(plan) and progress[-1][1] <= case.cost
    return f"{found} of {len(cases)} meet the takt; {cheap} at the planted cost or better"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0], help="of the search")
    parser.add_argument("--peer-limits", type=float, nargs="*", default=[1, 10])
    parser.add_argument("--sizes", type=int, nargs="+", help="in place of the usual ones, and straight lines only")
    options = parser.parse_args()
    sizes = {"straight": options.sizes} if options.sizes else _SIZES
    cases = [planted(layout, size, change) for layout in sizes for size in sizes[layout] for change in CHANGES]
    straight = [case for case in cases if case.line["layout"] == "straight"]
    rebalances = {case.line["id"]: case.events for case in cases}
    bare = {c.line["id"]: [event("line.defined", c.line["id"], {"line": c.line | {"cycle_time": TAKT}})] for c in cases}
    for seed in options.seeds:
        results = list(run(rebalances, time_limit=options.time_limit, seed=seed))
        print(f"seed {seed}, rebalances: {summarise(cases, results, is_first=False)}")
        print(f"seed {seed}, the straight ones: {summarise(straight, results[: len(straight)], is_first=False)}")
        results = list(run(bare, time_limit=options.time_limit, seed=seed))
        print(f"seed {seed}, first balances: {summarise(cases, results, is_first=True)}", flush=True)
    for seconds in options.peer_limits:
        print(f"CP-SAT, {seconds:g} s, the straight ones: {peer(straight, seconds)}", flush=True)


if __name__ == "__main__":
    main()
