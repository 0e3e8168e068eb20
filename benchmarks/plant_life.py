"""Ordinary plant life: a year with certificates, maintenance and counts; catching up; and rotations."""

import argparse
import copy
import random
import time
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice

import retakt
from benchmarks.instances import Json, event
from benchmarks.shifts import CALENDAR, FIRST_DAY, HORIZON, line_with_crews, news, on_a_core_each
from retakt.engine import Floor, Replay, faults, outlook, rotate
from retakt.model.calendar import Calendar
from tests.support.rotations import by_brute_force, holds, line_to_rotate, merit

News = tuple[datetime, str, Json]
_NOTICE, _SHIFT, _HOUR = timedelta(days=5), timedelta(hours=8), timedelta(hours=1)
_DEFINED = datetime.combine(FIRST_DAY, datetime.min.time(), UTC) - timedelta(days=1)


def starts(count: int) -> list[datetime]:
    return list(islice(Calendar.read(CALENDAR).starts(FIRST_DAY), count))


def minutes_worked(minutes: int) -> int:
    """By so many minutes into a shift, whose break is after four hours."""
    return minutes - min(30, max(0, minutes - 240))


def certificates(line: Json, until: datetime, rng: random.Random) -> Iterator[News]:
    """A crew is certified in a skill together, for four months. Half of the renewals come up to two days late."""
    dates: dict[str, dict[str, str]] = {worker["id"]: {} for worker in line["workers"]}
    terms = []
    for crew, skill in ((crew, f"skill {number}") for crew in "ABC" for number in (1, 4)):
        given, end = _DEFINED, _DEFINED + timedelta(hours=rng.randint(200, 2_880))
        while given < until:
            terms.append((given, crew, skill, end))
            given, end = end + timedelta(hours=rng.randint(-48, 48)), end + timedelta(days=120)
    for given, crew, skill, end in sorted(terms):
        people = [each["id"] for each in line["workers"] if each["crew"] == crew and skill in each["skills"]]
        for name in people:
            dates[name] = dates[name] | {skill: end.isoformat()}
        yield given, "roster.changed", {"update": [{"id": name, "certified_until": dates[name]} for name in people]}


def maintenance(line: Json, shifts: list[datetime], rng: random.Random) -> Iterator[News]:
    """One station a week, for three hours."""
    for start in shifts[20::15]:
        begins = start + rng.randint(0, 4) * _HOUR
        dates = {"from": begins.isoformat(), "until": (begins + 3 * _HOUR).isoformat()}
        yield start - _NOTICE, "station.down", {"station": rng.choice(line["stations"])["id"]} | dates


def counts(schedule: list[News], rng: random.Random) -> Iterator[News]:
    """Every two hours, with noise. One shift in twenty has lost 40 minutes."""
    for (entry,) in (data["shifts"] for _, type_, data in schedule if type_ == "schedule.changed"):
        lost = 40 * (rng.random() < 0.05)
        for minutes in (120, 240, 360):
            built = entry["units"] * (minutes_worked(minutes) - lost) / 450 * rng.uniform(0.95, 1.05)
            yield (
                datetime.fromisoformat(entry["start"]) + timedelta(minutes=minutes),
                "units.built",
                {"count": round(built)},
            )


class Judge:
    """Works out from the events alone who can do what at any moment. A shallow copy keeps what it knew."""

    def __init__(self, line: Json) -> None:
        self._line, self._spans, self._dates = retakt.Line.read(line), [], {}

    def take(self, type_: str, data: Json) -> None:
        if type_ in ("worker.absent", "station.down"):
            dates = (datetime.fromisoformat(data[name]) for name in ("from", "until"))
            self._spans = [*self._spans, (data.get("worker") or data["station"], *dates)]
        elif type_ == "roster.changed":
            self._dates = self._dates | {each["id"]: each["certified_until"] for each in data["update"]}

    def floor(self, moment: datetime, crew: str) -> Floor:
        out = frozenset(name for name, start, until in self._spans if start <= moment < until)
        people = []
        for worker in (each for each in self._line.workers if each.crew == crew):
            ended = [
                skill for skill, end in self._dates.get(worker.id, {}).items() if datetime.fromisoformat(end) <= moment
            ]
            people.append(worker.replacing(skills=[skill for skill in worker.skills if skill not in ended]))
        return Floor(self._line.replacing(workers=people), absent=out, down=out)


def a_year(count: int, seed: int) -> Counter:
    """A stop could be foreseen unless news of that shift's people came after the outlook, which is a shift ahead."""
    rng, shifts = random.Random(seed), starts(count)
    line = line_with_crews("straight", 80, seed) | {"policy": {"catch_up": True, "time_limit": 0.15, "look_ahead": 2}}
    usual = list(news(line, count, _NOTICE, seed))
    story = [*usual, *certificates(line, shifts[-1], rng), *maintenance(line, shifts, rng), *counts(usual, rng)]
    story += [(start - _SHIFT + timedelta(minutes=1), "outlook", {"for": start}) for start in shifts[1:]]
    story = sorted(((max(when, _DEFINED), *rest) for when, *rest in story), key=lambda each: each[0])
    lines, judge, totals = Replay(_DEFINED), Judge(line), Counter()
    list(lines.feed(event("line.defined", "line", {"line": line}) | {"time": _DEFINED.isoformat()}, ""))
    warned, stopped, expected, plan = set(), {}, {}, None

    def check(outgoing: Iterator) -> None:
        nonlocal plan
        for each in outgoing:
            assert each.type != "retakt.event.rejected", each.data.reason
            plan = each.data if each.type == "retakt.plan.published" else plan
            shift = each.data.shifts.running if each.type == "retakt.kpis.updated" else None
            if shift and each.data.status == "blocked":
                stopped.setdefault(shift.start, (each.time, shift.crew, judge.floor(each.time, shift.crew)))
            elif shift:
                totals.update(checked=1, invalid=bool(faults(judge.floor(each.time, shift.crew), plan)))

    for number, (when, type_, data) in enumerate(story):
        check(lines.run_until(when))
        if type_ == "outlook":
            rows = outlook(lines.states["line"], when, time.monotonic, shifts=1, seconds=1, with_remedies=False).shifts
            warned |= {row.start for row in rows if row.status == "blocked"}
            totals["certificate warnings"] += sum(bool(row.certificates) for row in rows)
            expected[data["for"]] = copy.copy(judge)
        else:
            judge.take(type_, data)
            check(lines.feed(event(type_, "line", data, number + 1) | {"time": when.isoformat()}, ""))
    for start, (moment, crew, floor) in stopped.items():
        known = expected[start].floor(moment, crew) if start in expected else None
        is_foreseeable = known and (known.present, known.usable) == (floor.present, floor.usable)
        totals["stops foreseen" if start in warned else "stops missed" if is_foreseeable else "stops by late news"] += 1
    totals.update({"shifts": count, "stops missed": 0, "warnings with no stop": len(warned - stopped.keys())})
    return totals


def shifts_with_counts(count: int, seed: int, *, breaks_down: bool) -> Counter:
    """The line builds at its plan's pace or the takt, whichever is slower, and is counted every ten minutes.

    With no breakdown, each count is up to 5% off. With one, the counts are true, and 40 minutes are lost.
    """
    rng, line = random.Random(seed), line_with_crews("straight", 80, seed)
    units = round(0.85 * HORIZON / line["cycle_time"])
    line |= {"cycle_time": HORIZON / units, "policy": {"catch_up": True, "time_limit": 0.3, "look_ahead": 2}}
    lines, totals = Replay(_DEFINED), Counter(shifts=count, units=count * units)
    list(lines.feed(event("line.defined", "line", {"line": line}) | {"time": _DEFINED.isoformat()}, ""))
    for start in starts(count):
        *_, last = lines.run_until(start)
        kpis, built, stop = last.data, 0.0, rng.choice([30, 60, 100, 150, 190]) if breaks_down else 999
        for minutes in range(10, 481, 10):
            is_running = minutes_worked(minutes) > minutes_worked(minutes - 10) and not stop < minutes <= stop + 40
            built += is_running * 600 / max(kpis.cycle_time, kpis.takt if breaks_down else line["cycle_time"])
            if minutes < 480:
                told = {"count": round(built * (1 if breaks_down else rng.uniform(0.95, 1.05)))}
                moment = start + timedelta(minutes=minutes)
                list(lines.run_until(moment))
                *plans, last = lines.feed(
                    event("units.built", "line", told, str(moment)) | {"time": moment.isoformat()}, ""
                )
                kpis = last.data
                totals.update(counts=1, moves=kpis.tasks_moved)
                totals["plans"] += sum(each.type == "retakt.plan.published" for each in plans)
        short = max(0, round(units - built))
        totals.update({"units short": short, "shifts over a unit short": short > 1})
        totals["worst"] = max(totals["worst"], short)
    return totals


def rotations(seeds: range) -> None:
    equal = 0
    for seed in seeds:
        floor, plan = line_to_rotate(random.Random(1_000 + seed), 4 + seed % 2)
        periods = 2 if seed % 2 else 3
        best, groups = by_brute_force(floor, periods)
        equal += merit(floor, rotate(floor, plan, periods, None, time.monotonic).periods, groups) == best
    print(f"4 or 5 people: {equal} of {len(seeds)} equal brute force")
    for seed in seeds[:10]:
        floor, plan = line_to_rotate(random.Random(seed), 40)
        started = time.monotonic()
        found = rotate(floor, plan, 4, None, time.monotonic)
        seconds, used = time.monotonic() - started, [each.used for each in found.people]
        assert all(holds(floor, period) for period in found.periods)
        before = max(each.used_before for each in found.people)
        print(
            f"40 people: {seconds:.2f} s; highest strain {max(used):.2f}, mean {sum(used) / 40:.2f}, {before:g} before"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["year", "noise", "breakdown", "rotation"])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1])
    parser.add_argument("--shifts", type=int, help="by default 780 for the year, and 100 for the counts")
    options = parser.parse_args()
    if options.part == "rotation":
        rotations(range(60))
        return
    retakt.warm_up()
    with on_a_core_each() as pool:
        if options.part == "year":
            runs = [pool.submit(a_year, options.shifts or 780, seed) for seed in options.seeds]
        else:
            breaks_down = options.part == "breakdown"
            runs = [
                pool.submit(shifts_with_counts, options.shifts or 100, s, breaks_down=breaks_down)
                for s in options.seeds
            ]
        for seed, run in zip(options.seeds, runs, strict=True):
            print(f"seed {seed}: {', '.join(f'{n:,} {name}' for name, n in run.result().items())}", flush=True)


if __name__ == "__main__":
    main()
