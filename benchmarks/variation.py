"""Task times that vary: simulated output, confidence, the speed of a simulation and of a front, and drift."""

import argparse
import json
import random
import statistics
import time
from datetime import UTC, datetime
from pathlib import Path

import retakt
from benchmarks.gamberini import Case
from benchmarks.instances import Json, event, random_line
from retakt.decide.decision import decide
from retakt.decide.state import LineState

MOTORCYCLE = json.loads((Path(__file__).parents[1] / "examples/lines/motorcycle.json").read_text("utf-8"))


def output() -> None:
    for seed in range(5):
        plan = retakt.balance(MOTORCYCLE, seed=seed)
        started = time.monotonic()
        units = retakt.simulate(MOTORCYCLE, plan, replications=1000).units
        seconds = time.monotonic() - started
        print(f"motorcycle, cycle {plan.cycle_time:g}: {units.mean:.2f} units; 1,000 replications in {seconds:.2f} s")
    plan = retakt.balance(MOTORCYCLE, confidence=0.9)
    print(f"balanced with confidence 0.9: {retakt.simulate(MOTORCYCLE, plan, replications=1000).units.mean:.2f} units")


def scattered(line: Json, variation: float, distribution: str = "normal") -> Json:
    tasks = [task | {"stddev": variation * task["time"], "distribution": distribution} for task in line["tasks"]]
    return line | {"tasks": tasks}


def confidence() -> None:
    base = random_line("line", 100, 30) | {"cycle_time": 160}
    lines = {name: scattered(base, 0.25, name) for name in ("normal", "lognormal", "triangular")}
    lines |= {"u": scattered(base, 0.25) | {"layout": "u"}, "motorcycle": MOTORCYCLE}
    lines["multi-manned"] = scattered(base, 0.25) | {"layout": "multi_manned", "max_workers_per_station": 3}
    for name, line in lines.items():
        plan = retakt.balance(line, confidence=0.95)
        result = retakt.simulate(line, plan, flow="paced", pace=plan.cycle_time, replications=500)
        rates = [station.on_time.mean for station in result.stations]
        print(f"confidence 0.95, {name}: stations on time from {min(rates):.3f} to {max(rates):.3f}")


def front() -> None:
    for size in (100, 200, 400):
        line, before = Case(size, 0.3, 2, 8).build()
        started = time.monotonic()
        options = retakt.tradeoffs(line, before, kind="expected_cost", time_limit=4.5).options
        ends = " to ".join(f"{o.expected_cost:,.0f} at {o.similarity:.2f}" for o in (options[0], options[-1]))
        print(f"{size} tasks: {len(options)} plans in {time.monotonic() - started:.1f} s; cost at similarity {ends}")


class Floor:
    """A line whose bottleneck fills the takt exactly, so that any change to its times would move tasks."""

    def __init__(self, variation: float, distribution: str, seed: int) -> None:
        self.rng, self.variation, self.distribution = random.Random(seed), variation, distribution
        line = random_line("line", 60, 8, seed) | {"cycle_time": None}
        self.plan = retakt.balance(line, iterations=200_000)
        line |= {"cycle_time": self.plan.cycle_time, "workers": [*line["workers"], {"id": "spare"}]}
        self.times = {task["id"]: task["time"] for task in line["tasks"]}
        self.state: LineState | None = None
        self.count = 0
        self.send("line.defined", {"line": line | {"policy": {"time_limit": 0.1}}, "plan": self.plan.model_dump()})

    def send(self, type_: str, data: Json) -> bool:
        """Returns whether a new plan came of it."""
        self.count += 1
        sent = retakt.Event.read(event(type_, "line", data, self.count))
        self.state, outgoing = decide(self.state, [sent], datetime.now(UTC))
        return outgoing[0].type != "retakt.kpis.updated"

    def observe(self, cycles: int, slower: dict[str, float]) -> bool:
        times = {
            task: [self._draw(time * slower.get(task, 1)) for _ in range(cycles)] for task, time in self.times.items()
        }
        return self.send("times.observed", {"times": times})

    def _draw(self, mean: float) -> float:
        """One time in a hundred is an interruption."""
        rng, spread = self.rng, self.variation
        noise = (
            rng.lognormvariate(-(spread**2) / 2, spread) if self.distribution == "lognormal" else rng.gauss(1, spread)
        )
        return max(0.0, mean * noise) * (rng.uniform(3, 10) if rng.random() < 0.01 else 1)


def drift() -> None:
    for variation, distribution in ((0.1, "normal"), (0.2, "lognormal")):
        changed = sum(
            any(floor.observe(480, {}) for _ in range(30))
            for floor in (Floor(variation, distribution, s) for s in range(3))
        )
        delays = []
        for seed in range(20):
            floor = Floor(variation, distribution, seed)
            floor.observe(100 * (seed % 2) + 1, {})
            slowest = max(
                zip(floor.plan.stations, floor.plan.kpis.stations, strict=True), key=lambda pair: pair[1].load
            )
            slower = dict.fromkeys(slowest[0].tasks, 1.15)
            delays.append(next((cycle for cycle in range(1, 300) if floor.observe(1, slower)), 300))
        print(
            f"{distribution}, spread {variation:.0%}: {changed} of 3 months of noise changed a plan; a 15% drift was "
            f"acted on after {statistics.median(delays):g} cycles (median of 20), and at most {max(delays)}"
        )


def main() -> None:
    parts = {part.__name__: part for part in (output, confidence, front, drift)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    chosen = parser.parse_args().parts
    retakt.warm_up()
    for part in chosen:
        parts[part]()


if __name__ == "__main__":
    main()
