"""Replay a suite of lines, and compare each line's last plan with a reference.

A suite is NAME.jsonl, which holds events. If NAME.csv lies beside it, with the columns line, measure (workers,
cycle_time, moves or cost) and best, that is the reference. If it has no measure, no line has a plan: a line then counts
if that is proven, and if each of its remedies unblocks it. A line with no reference is compared with the search's
own bound. With --folder, the suite is one of the public ones, and is read from the files there.
"""

import argparse
import csv
import json
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import retakt
from benchmarks.instances import SUITES, Json, event
from benchmarks.public import suites as public
from retakt.decide.decision import decide
from retakt.kpis.change import changes
from retakt.planning.planner import search_threads

NO_PLAN = "no plan"
#: The share by which a published value may be off.
_ROUNDING = 1e-6
#: The events of each line.
Lines = dict[str, list[Json]]


class Reference(NamedTuple):
    measure: str
    best: float


class Result(NamedTuple):
    line: str
    plan: retakt.Plan | None
    seconds: float
    """Of the line's last decision."""
    outgoing: list[Any]
    definition: Json

    @property
    def status(self) -> str:
        return next(event.data.status for event in reversed(self.outgoing) if event.type == "retakt.kpis.updated")

    @property
    def cost(self) -> float:
        """The price of the moves since the first plan, and of the workers, as the line was defined."""
        first = next(event.data for event in self.outgoing if event.type == "retakt.plan.published")
        difference = changes(first, self.plan)
        line = retakt.Line.read(self.definition)
        price = {task.id: task.move_cost for task in line.tasks}
        for_tasks = sum(price[move.task] for move in difference.moves)
        for_walks = line.policy.worker_move_cost * difference.workers_moved
        return for_tasks + for_walks + line.policy.worker_value * self.plan.kpis.workers_assigned

    def value(self, measure: str) -> float:
        plan = self.plan
        if plan is None or (self.status != "meets_takt" and measure != "cycle_time"):
            return float("inf")
        if measure == "cost":
            return self.cost
        values = {"workers": plan.kpis.workers_assigned, "moves": plan.changes.tasks_moved}
        return values.get(measure, plan.cycle_time)


def read_suite(name: str) -> tuple[Lines, dict[str, Reference]]:
    """Each line's events, and its reference."""
    path, references = Path(name), {}
    events = SUITES[name]() if name in SUITES else map(json.loads, path.read_text("utf-8").splitlines())
    if name not in SUITES and path.with_suffix(".csv").exists():
        rows = csv.DictReader(path.with_suffix(".csv").read_text("utf-8").splitlines())
        references = {row["line"]: Reference(row.get("measure", NO_PLAN), float(row.get("best", 0))) for row in rows}
    lines = defaultdict(list)
    for each in events:
        lines[each["subject"]].append(each)
    return dict(lines), references


def read_public(name: str, folder: Path, only: list[str], every: int) -> tuple[Lines, dict[str, Reference]]:
    if name not in public.SUITES:
        raise SystemExit(f"{name} is not a public suite. They are: {', '.join(public.SUITES)}")
    lines, references = {}, {}
    try:
        for instance in [each for each in public.SUITES[name](folder) if _is_wanted(each.id, only)][::every]:
            lines[instance.id] = [event("line.defined", instance.id, {"line": instance.read() | {"id": instance.id}})]
            if instance.best is not None:
                references[instance.id] = Reference(instance.measure, instance.best)
    except FileNotFoundError as error:
        raise SystemExit(f"{error.filename} is missing. docs/benchmarks.md says where it comes from.") from None
    return lines, references


def add_suite_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("suite", help=f"a path, a generated suite ({', '.join(SUITES)}), or a public one")
    parser.add_argument("--folder", type=Path, help=f"has the public files, for: {', '.join(public.SUITES)}")
    parser.add_argument("--only", nargs="+", default=[""], help="lines whose ids hold one of these")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="every Nth of those lines")


def chosen_suite(options: argparse.Namespace) -> tuple[Lines, dict[str, Reference]]:
    if options.folder:
        return read_public(options.suite, options.folder, options.only, options.every)
    lines, references = read_suite(options.suite)
    wanted = [line for line in lines if _is_wanted(line, options.only)][:: options.every]
    return {line: lines[line] for line in wanted}, {line: references[line] for line in wanted if line in references}


def _is_wanted(line: str, only: list[str]) -> bool:
    return any(part in line for part in only)


def run(lines: Lines, **policy: Any) -> Iterator[Result]:
    retakt.warm_up()
    for line, events in lines.items():
        outgoing = list(retakt.replay(events, **policy))
        plans = [event.data for event in outgoing if event.type == "retakt.plan.published"]
        kpis = [event.data for event in outgoing if event.type == "retakt.kpis.updated"]
        is_blocked = not kpis or kpis[-1].status == "blocked"
        seconds = kpis[-1].seconds if kpis else 0
        yield Result(line, None if is_blocked else plans[-1], seconds, outgoing, events[0]["data"]["line"])


def against_own_bound(result: Result) -> Reference:
    plan = result.plan
    if plan is None or plan.search.bound is None:
        return Reference("moves", 0)
    if plan.version > 1:
        return Reference("moves", max(0, plan.search.bound.cost - plan.search.cost + plan.changes.tasks_moved))
    bound = plan.search.bound
    return Reference("workers", bound.workers) if plan.takt else Reference("cycle_time", bound.cycle_time)


def summarise(results: Iterable[Result], references: dict[str, Reference]) -> str:
    results = list(results)
    pairs = [(r.value(references[r.line].measure), references[r.line].best) for r in results]
    met = [(value, best) for value, best in pairs if value < float("inf")]
    gap = statistics.fmean([(value - best) / best for value, best in met if best] or [0])
    return (
        f"{len(met)} of {len(pairs)} valid, and at the takt unless the cycle is the measure; "
        f"{sum(result.plan is None for result in results)} blocked; "
        f"{sum(value <= best * (1 + _ROUNDING) for value, best in met)} at the reference or better; "
        f"{sum(value < best * (1 - _ROUNDING) for value, best in met)} better; "
        f"{sum(bool(r.plan and r.plan.search.optimal) for r in results)} proven; "
        f"total {sum(value for value, _ in met):g} against {sum(best for _, best in met):g}; "
        f"mean gap {gap:.3%}; longest decision {max(r.seconds for r in results):.3f} s"
    )


def has_working_remedies(events: list[Json], **policy: Any) -> bool:
    """Whether the line is proven blocked, has a remedy, and is unblocked by each."""
    line, now = events[0]["subject"], datetime.now(UTC)
    overrides, threads = retakt.Policy(**policy), search_threads()
    state, _ = decide(None, [retakt.Event.read(events[0])], now)
    state, _ = decide(state, _read(events[1:]), now, overrides=overrides.changed(remedies=True), threads=threads)
    if not ((blockage := state.standing.running.blockage) and blockage.proven and blockage.remedies):
        return False
    for remedy in blockage.remedies:
        sent = [event(each.type.removeprefix("retakt."), line, each.data, n) for n, each in enumerate(remedy.events)]
        if decide(state, _read(sent), now, overrides=overrides.changed(time_limit=0.2)).state.standing.running.blockage:
            return False
    return True


def _read(events: list[Json]) -> list[retakt.Event]:
    return list(map(retakt.Event.read, events))


def without_plans(lines: Lines) -> Lines:
    return {line: [first | {"data": {"line": first["data"]["line"]}}] for line, (first, *_) in lines.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_suite_options(parser)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--method", help="in place of the default search")
    parser.add_argument("--plans", type=Path, help="write the last seed's outgoing events here, for another judge")
    parser.add_argument("--all", action="store_true", help="also list the lines that equal the reference")
    parser.add_argument("--without-plans", action="store_true", help="balance each line as defined, from nothing")
    options = parser.parse_args()
    lines, given = chosen_suite(options)
    lines, given = (without_plans(lines), {}) if options.without_plans else (lines, given)
    method = {"method": options.method} if options.method else {}
    for seed in options.seeds:
        if any(reference.measure == NO_PLAN for reference in given.values()):
            good = sum(has_working_remedies(each, time_limit=options.time_limit, seed=seed) for each in lines.values())
            print(f"seed {seed}: {good} of {len(lines)} proven, with remedies that all work", flush=True)
            continue
        results, references = [], {}
        for result in run(lines, time_limit=options.time_limit, seed=seed, **method):
            measure, best = references[result.line] = given.get(result.line) or against_own_bound(result)
            results.append(result)
            if options.all or abs(result.value(measure) - best) > best * _ROUNDING:
                print(f"  {result.line:32} {measure} {result.value(measure):g} against {best:g}", flush=True)
        print(f"seed {seed}: {summarise(results, references)}", flush=True)
        if options.plans:
            text = "".join(event.model_dump_json() + "\n" for result in results for event in result.outgoing)
            options.plans.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
