"""The search beside a peer: CP-SAT on rebalances and multi-manned lines, and didppy on other first balances.

All get the same cores, one after another, and a peer's plan counts only if the validator passes it. For a
generated suite the reference is the best value that anyone found.
"""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from benchmarks.peers import cp_sat, cumulative
from benchmarks.peers.judging import checked, floor_after
from benchmarks.suite import add_suite_options, chosen_suite, run
from retakt.model.assignment import Assignment
from retakt.planning.planner import search_threads
from retakt.rules.floor import Floor

Values = dict[str, float]


def report(name: str, values: Values, best: Values, peer: Values) -> None:
    found = [line for line in values if values[line] < math.inf]
    both = [line for line in found if peer[line] < math.inf]
    print(
        f"{name}: {len(found)} plans; {at_best(values, best)} of {len(best)} at the reference or better; "
        f"total {sum(values[line] for line in both):g} on the {len(both)} lines that the peer solved; "
        f"worse than the peer on {[line for line in values if values[line] > peer[line]] or 'none'}"
    )


def at_best(values: Values, best: Values) -> int:
    return sum(values[line] <= best[line] + 1e-6 for line in best)


def peer_for_a_first_balance(floor: Floor) -> tuple[str, Callable[[Floor, float, int], Assignment | None]]:
    if floor.line.layout == "multi_manned":
        return "cumulative CP-SAT", cumulative.fewest_workers
    from benchmarks.peers import didp  # It needs the extra "benchmarks".

    return "didppy", didp.fewest_workers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_suite_options(parser)
    parser.add_argument("--peer-limit", type=float, default=10)
    parser.add_argument("--limits", type=float, nargs="+", default=[0.1, 1], help="of the search")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0], help="of the search")
    parser.add_argument("--plot", type=Path, help="draw quality against time, for a suite of rebalances")
    options = parser.parse_args()
    lines, references = chosen_suite(options)
    is_rebalance, peer, progress = all("plan" in events[0]["data"] for events in lines.values()), {}, {}
    name = "CP-SAT"
    for line, events in lines.items():
        floor = floor_after(events)
        if is_rebalance:
            current = Assignment.read(events[0]["data"]["plan"])
            plan, progress[line] = cp_sat.rebalance(floor, current, options.peer_limit, search_threads())
            peer[line] = progress[line][-1][1] if checked(floor, plan) else math.inf
        else:
            name, fewest_workers = peer_for_a_first_balance(floor)
            plan = checked(floor, fewest_workers(floor, options.peer_limit, search_threads()))
            peer[line] = len(plan.worker_stations()) if plan else math.inf
    measure = "moves" if is_rebalance else "workers"
    ours = {
        (limit, seed): {result.line: result.value(measure) for result in run(lines, time_limit=limit, seed=seed)}
        for limit in options.limits
        for seed in options.seeds
    }
    best = {line: min(values[line] for values in (peer, *ours.values())) for line in lines}
    best |= {line: reference.best for line, reference in references.items()}
    report(f"{name}, {options.peer_limit:g} s", peer, best, peer)
    for (limit, seed), values in ours.items():
        report(f"search, {limit:g} s, seed {seed}", values, best, peer)
    if options.plot and is_rebalance:
        from benchmarks.peers import plot  # It needs the extra "benchmarks".

        counts = {limit: [at_best(ours[limit, seed], best) for seed in options.seeds] for limit in options.limits}
        reached = [min((at for at, moves in progress[line] if moves <= best[line]), default=math.inf) for line in lines]
        plot.quality_against_time(counts, reached, options.peer_limit, options.plot)


if __name__ == "__main__":
    main()
