"""The field's benchmark files: Otto's .alb, also with task directions or setups, and Scholl's .IN2."""

import re
from typing import Any

from retakt.model.errors import InvalidInput, clipped

Fields = dict[str, Any]
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_READ = {"number of tasks", "cycle time", "number of stations", "task times", "task directions", "precedence relations"}
_SETUPS = {"setup times forward": "forward", "setup times backward": "backward"}


def read_alb(text: str, notes: list[str]) -> Fields:
    sections: dict[str, list[tuple[int, str]]] = {}
    rows = sections[""] = []
    for number, row in _rows(text):
        if heading := re.fullmatch("<(.+)>", row):
            rows = sections.setdefault(heading[1].strip().lower(), [])
        else:
            rows.append((number, row))
    if "task times" not in sections:
        raise InvalidInput.at("", "has no section <task times>")
    if ignored := [
        name
        for name, rows in sections.items()
        if rows and name not in _READ | _SETUPS.keys() | {"order strength", "end", ""}
    ]:
        notes.append(f"Ignored sections: {', '.join(ignored)}.")

    def section(name: str, pattern: str, what: str) -> list[tuple[int, tuple[str, ...]]]:
        return [(number, _parts(number, row, pattern, what)) for number, row in sections.get(name, ())]

    listed = [
        {"id": task, "time": _number(time)}
        for _, (task, time) in section("task times", rf"(\w+)[\s:]+{_NUMBER}", "a task and its time")
    ]
    tasks, line = {str(task["id"]): task for task in listed}, {"tasks": listed}
    for number, (count,) in section("number of tasks", r"(\d+)", "a number"):
        if int(count) != len(listed):
            raise InvalidInput.at(f"line {number}", f"says {count} tasks, and {len(listed)} have a time")
    for number, (task, side) in section("task directions", r"(\w+)[\s:]+([LREB])", "a task and L, R or E"):
        _task(tasks, task, number).update({"side": side} if side in "LR" else {"workers": 2} if side == "B" else {})
    for number, (earlier, later) in section("precedence relations", r"(\w+)\s*[,;\s]\s*(\w+)", "two tasks"):
        _link(tasks, earlier, later, number)
    more: Fields = {"layout": "sided"} if "task directions" in sections else {}
    for name, way in _SETUPS.items():
        pairs = section(name, rf"(\w+)\s*,\s*(\w+)\s*:\s*{_NUMBER}", "two tasks and a time, as in 1,2:5")
        for number, (task, following, time) in pairs:
            times = more.setdefault("setups", {}).setdefault(way, {}).setdefault(_task(tasks, task, number)["id"], {})
            times[_task(tasks, following, number)["id"]] = _number(time)
    for _, (cycle,) in section("cycle time", _NUMBER, "a number"):
        more["cycle_time"] = _number(cycle)
    for _, (count,) in section("number of stations", r"(\d{1,4})", "a number"):
        more["workers"] = [{"id": f"W{number + 1}"} for number in range(int(count))]
    return line | more


def read_in2(text: str) -> Fields:
    """The number of tasks, each one's time, and pairs of tasks up to -1,-1. A comment may follow."""
    rows = _rows(text)
    count = int(_parts(*rows[0], r"(\d{1,9})", "the number of tasks")[0]) if rows else 0
    if len(rows) <= count or not count:
        raise InvalidInput.at("", f"ends before the times of its {count} tasks")
    times = (_parts(number, row, _NUMBER, "a time")[0] for number, row in rows[1 : count + 1])
    tasks: dict[str, Fields] = {
        str(index): {"id": str(index), "time": _number(time)} for index, time in enumerate(times, 1)
    }
    for number, row in rows[count + 1 :]:
        if re.match(r"-1\s*,\s*-1|[^\W\d]", row):
            break
        earlier, later = _parts(number, row, r"(\d+)\s*,\s*(\d+)", "two tasks")
        _link(tasks, earlier, later, number)
    return {"tasks": list(tasks.values())}


def _rows(text: str) -> list[tuple[int, str]]:
    return [(number, row) for number, raw in enumerate(text.splitlines(), 1) if (row := raw.strip(" \t\x1a"))]


def _parts(number: int, row: str, pattern: str, what: str) -> tuple[str, ...]:
    if match := re.fullmatch(pattern, row):
        return match.groups()
    raise InvalidInput.at(f"line {number}", f'"{clipped(row)}" should be {what}')


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _task(tasks: dict[str, Fields], name: str, number: int) -> Fields:
    if name not in tasks:
        raise InvalidInput.at(f"line {number}", f'unknown task "{name}"')
    return tasks[name]


def _link(tasks: dict[str, Fields], earlier: str, later: str, number: int) -> None:
    _task(tasks, later, number).setdefault("after", []).append(_task(tasks, earlier, number)["id"])
