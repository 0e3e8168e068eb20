"""The published methods against their papers, and the default search against each with a tenth of its time.

Each method runs its paper's whole schedule. The search is then given a tenth of the time that this took, or of
the default time limit of 1 s if that is more. The suites that are not given are generated.
"""

import argparse
import itertools
import json
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import retakt
from benchmarks.gamberini import cases, outperformance
from benchmarks.instances import Json, random_tasks
from benchmarks.suite import read_suite

AMPLE = 600
MOTORCYCLE = Path(__file__).parents[1] / "examples/lines/motorcycle.json"

#: Simaria's tables 4.3 and 4.5: workers on problems 1 to 20, best of ten runs.
THESIS = {
    ("typical", "annealing"): "4 8 7 7 16 15 16 15 21 20 16 19 19 19 24 24 25 28 44 44",
    ("typical", "genetic"): "4 8 7 7 16 15 16 14 20 20 16 19 19 19 23 24 24 27 43 44",
    ("typical", "bound"): "4 6 7 6 14 13 14 14 19 18 15 17 16 17 20 21 23 24 41 39",
    ("random", "annealing"): "11 11 11 17 29 35 40 40 37 34 39 50 50 54 47 54 60 78 89 110",
    ("random", "genetic"): "11 11 11 17 29 35 40 40 35 34 38 50 50 54 47 53 59 78 88 104",
    ("random", "bound"): "11 7 9 14 26 28 34 36 30 28 36 40 35 36 38 41 50 56 69 80",
}
#: Gamberini's mixes of HP1 to HP4, and the groups that her tables 2 to 5 compare.
MIXES = {
    "A": (100, 0, 0, 0),
    "B": (0, 100, 0, 0),
    "C": (0, 0, 100, 0),
    "D": (50, 50, 0, 0),
    "E": (0, 50, 50, 0),
    "F": (0, 50, 0, 50),
    **{name: (hp1, 100 - hp1, 0, 0) for name, hp1 in zip("GHILMN", (70, 30, 80, 20, 90, 10), strict=True)},
}
GROUPS = ("ABC", "DEF", "AGHILMN")

Measure = Callable[[retakt.Plan], float]
Front = list[tuple[float, float]]


def workers(plan: retakt.Plan) -> float:
    return plan.kpis.workers_assigned if plan.status == "meets_takt" else float("inf")


def cycle_time(plan: retakt.Plan) -> float:
    return plan.cycle_time


def expected_cost(plan: retakt.Plan) -> float:
    return plan.kpis.expected_cost


def contest(
    options: argparse.Namespace,
    method: str,
    lines: list[Json],
    measure: Measure,
    paper: dict[str, float] | None = None,
    **ours: Any,
) -> dict[str, retakt.Plan]:
    """Print one row. Returns the method's best plan of each line."""
    seeds = options.seeds
    best, seconds, outcomes, totals = {}, [], [], [0.0, 0.0]
    for line in lines:
        for seed in range(seeds):
            theirs = retakt.balance(line, method=method, seed=seed, time_limit=AMPLE)
            limit = max(options.least_limit, theirs.search.seconds / 10)
            values = measure(theirs), measure(retakt.balance(line, seed=seed, time_limit=limit, **ours))
            best[line["id"]] = min(best.get(line["id"], theirs), theirs, key=measure)
            seconds.append(theirs.search.seconds)
            outcomes.append(_sign(values[1] - values[0]))
            totals = [total + value / seeds for total, value in zip(totals, values, strict=True)]
            if outcomes[-1] > 0:
                print(
                    f"  the search loses on {line['id']}, seed {seed}, in {limit:.3f} s: {values[1]:g} to {values[0]:g}"
                )
    print(
        f"{method}, {len(lines)} lines, {measure.__name__}: {totals[0]:.6g} in {statistics.fmean(seconds):.3f} s "
        f"a line; the search {totals[1]:.6g}, {_tally(outcomes)}"
    )
    if paper:
        differences = {name: measure(best[name]) - value for name, value in paper.items() if name in best}
        shown = ", ".join(f"{name} {difference:+g}" for name, difference in differences.items() if difference)
        print(
            f"  its best of {seeds} against the paper: {_tally(map(_sign, differences.values()))} ({shown})", flush=True
        )
    return best


def _sign(difference: float) -> int:
    return (difference > 1e-6) - (difference < -1e-6)


def _tally(signs: Iterable[int]) -> str:
    signs = list(signs)
    return f"{signs.count(-1)} better, {signs.count(0)} equal, {signs.count(1)} worse"


def _suite(path: Path | None, **fields: Any) -> tuple[list[Json], dict[str, float]]:
    if path is None:
        lines = (
            {"id": f"random-{n}", "cycle_time": 100, "tasks": random_tasks(n, random.Random(n))} for n in (30, 100)
        )
        return [line | fields for line in lines], {}
    events, references = read_suite(str(path))
    return [each[0]["data"]["line"] for each in events.values()], {n: r.best for n, r in references.items()}


def cortes(options: argparse.Namespace) -> None:
    line = json.loads(MOTORCYCLE.read_text("utf-8"))
    for method, printed in (("rpw", 449), ("msnsh", 415)):
        contest(options, method, [line], cycle_time, {line["id"]: printed})


def simaria(options: argparse.Namespace) -> None:
    lines, best_printed = _suite(options.mixed_model)
    straight = [line for line in lines if line.get("layout") != "u"]

    def printed(column: str) -> dict[str, float]:
        rows = ((kind, THESIS[kind, column].split()) for kind in ("typical", "random") if best_printed)
        return {f"{kind}-{n}-straight": int(value) for kind, row in rows for n, value in enumerate(row, 1)}

    contest(options, "rpw", straight, workers)
    for method in ("annealing", "genetic"):
        contest(options, method, straight, workers, printed(method))
    plans = contest(options, "antbal", lines, workers, best_printed)
    if bounds := {n: plans[n].search.bound.workers_by_paper - b for n, b in printed("bound").items() if n in plans}:
        print(
            f"  LB_pmix differs from the thesis on { ({n: d for n, d in bounds.items() if d}) } of {len(bounds)} lines"
        )
    crews = [
        line | {"demand": None, "replicate_above": 10, "workers": [{"id": n} for n in range(len(line["tasks"]) // 2)]}
        for line in straight
        if (len(line["tasks"]) in range(25, 50) and not line["id"].startswith("random-")) or not best_printed
    ]
    for method in ("genetic", "antbal"):
        contest(options, method, [line | {"cycle_time": None} for line in crews], cycle_time)
    lines, best_printed = _suite(options.two_sided, layout="sided")
    contest(options, "antbal", lines, workers, best_printed)


def pilati(options: argparse.Namespace) -> None:
    lines, _ = _suite(options.multi_manned, layout="multi_manned", max_workers_per_station=3)
    for name, plan in contest(options, "priority-annealing", lines, workers).items():
        ours = retakt.balance(next(line for line in lines if line["id"] == name), time_limit=plan.search.seconds / 10)
        figures = (f"{each.kpis.multi_manned.objective:.2f} on {len(each.stations)} stations" for each in (plan, ours))
        print("  {}: equation 5 is {}; the search's is {}".format(name, *figures))


def gallo(options: argparse.Namespace) -> None:
    """Lines like theirs: 34 tasks in a fixed order, three of them pinned, and six stations."""
    lines = []
    for seed in range(20):
        tasks = random_tasks(34, random.Random(seed))
        tasks = [task | {"after": [str(index)] * (index > 0)} for index, task in enumerate(tasks)]
        for index, station in ((3, 1), (17, 4), (30, 6)):
            tasks[index]["stations"] = [f"S{station}"]
        crew = {"stations": [{"id": f"S{n + 1}"} for n in range(6)], "workers": [{"id": n} for n in range(6)]}
        lines.append({"id": f"pump-{seed}", "tasks": tasks} | crew)
    contest(options, "comsoal", lines, cycle_time)


def gamberini(options: argparse.Namespace) -> None:
    rates, seconds, lines = defaultdict(list), defaultdict(list), []
    for case in cases(options.sizes, options.each):
        line, before = case.build("kottas-lau")
        lines.append(line | {"id": str(case)})

        def front(name: str, line: Json = line, before: retakt.Plan = before, **policy: Any) -> Front:
            started = time.monotonic()
            found = retakt.tradeoffs(line, before, kind="expected_cost", **{"time_limit": AMPLE} | policy).options
            seconds[name].append(time.monotonic() - started)
            return [(option.expected_cost, option.similarity) for option in found]

        fronts = {
            name: front(name, method="multi-pass", parameters={f"hp{n}": share for n, share in enumerate(mix, 1)})
            for name, mix in MIXES.items()
            if name == "M" or not options.only_m
        }
        fronts["moga"] = front("moga", method="moga")
        fronts["search"] = front("search", time_limit=max(options.least_limit, seconds["M"][-1] / 10))
        fronts["search in 1 s"] = front("search in 1 s", time_limit=1)
        for one, other in itertools.permutations(fronts, 2):
            rates[one, other].append(outperformance(fronts[one], fronts[other]))
    for group in () if options.only_m else GROUPS:
        means = {a: statistics.fmean(rate for b in group if b != a for rate in rates[a, b]) for a in group}
        print(
            "mean rate within the group:", ", ".join(f"{n} {means[n]:.2f}" for n in sorted(means, key=means.get)[::-1])
        )
    for one, other in (("M", "moga"), ("search", "M"), ("search in 1 s", "M"), ("search", "moga")):
        times = " and ".join(f"{statistics.fmean(seconds[name]):.2f} s" for name in (one, other))
        each = rates[one, other]
        print(
            f"{one} over {other}: mean rate {statistics.fmean(each):.3f}, least {min(each):.2f}, in {times}", flush=True
        )
    contest(options, "kottas-lau", lines, expected_cost, objective="expected_cost")


PAPERS = {paper.__name__: paper for paper in (cortes, simaria, pilati, gallo, gamberini)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=list(PAPERS), help=f"any of {', '.join(PAPERS)}")
    for suite in ("mixed-model", "two-sided", "multi-manned"):
        parser.add_argument(f"--{suite}", type=Path, metavar="SUITE")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 200, 400], help="of Gamberini's lines")
    parser.add_argument("--each", type=int, default=1, help="of Gamberini's lines for each setting; the paper has 10")
    parser.add_argument("--least-limit", type=float, default=0.1, help="the least time that the search is given")
    parser.add_argument("--only-m", action="store_true", help="leave out Gamberini's other mixes of rules")
    options = parser.parse_args()
    retakt.warm_up()
    for paper in options.papers:
        PAPERS[paper](options)


if __name__ == "__main__":
    main()
