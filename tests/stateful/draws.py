"""Random small lines. The table of features says what may be drawn together.

Times are in minutes, so that a shift builds about ten units.
"""

import copy

from retakt import InvalidInput, Line
from retakt.model.features import LAYOUTS, refusals
from retakt.model.line_fields import LineFields
from tests.support.lines import at

SKILLS = ("weld", "paint")
HORIZON = 480
SHIFTS = {"early": (6, 14, "A"), "late": (14, 22, "B")}


def draw_plant(rng):
    """Return the documents of one line, or of a few that lend each other people."""
    if rng.random() < 0.6:
        return [draw_line(rng, "L")]
    names = "PQR"[: rng.choice([2, 2, 3])]
    return [draw_line(rng, name, always=("plant", "skills"), never=("no plant",)) for name in names]


def draw_line(rng, name, always=(), never=("plant",)):
    document = plain_line(rng, name)
    layout = rng.choice(("straight", *LAYOUTS))
    density = rng.choice([0.3, 1, 1, 2])
    drawn = [each for each in MAKERS if each not in LAYOUTS and rng.random() < density * _CHANCES.get(each, 0.1)]
    rng.shuffle(drawn)
    for feature in (layout, *always, *drawn):
        if feature not in never:
            document = with_feature(document, feature, rng) or document
    return document


def with_feature(document, feature, rng):
    """Return None if the table refuses the feature here, or if it does not fit these tasks."""
    trial = copy.deepcopy(document)
    MAKERS[feature](trial, rng)
    if any(refusals(LineFields.read(trial))):
        return None
    try:
        Line.read(trial)
    except InvalidInput:
        return None
    return trial


def plain_line(rng, name):
    """A straight line with two shifts, which the same people work."""
    names = "abcdefg"[: rng.randint(4, 7)]
    tasks = [{"id": each, "time": rng.choice([10, 15, 20, 25]), "after": []} for each in names]
    for index, task in enumerate(tasks[1:], 1):
        if rng.random() < 0.8:
            task["after"] = [rng.choice(names[max(0, index - 2) : index])]
    shifts = [
        {"name": shift, "start": f"{start:02}:00", "end": f"{end}:00"} for shift, (start, end, _) in SHIFTS.items()
    ]
    return {
        "id": name,
        "time_unit": "min",
        "tasks": tasks,
        "demand": {"horizon": HORIZON, "units": draw_units(rng)},
        "stations": [{"id": f"S{number + 1}"} for number in range(rng.randint(3, 5))],
        "workers": [{"id": f"{name}{number + 1}"} for number in range(rng.randint(3, 4))],
        "calendar": {"time_zone": "UTC", "lead_minutes": rng.choice([15, 120]), "shifts": shifts},
        "policy": {"iterations": 10_000, "look_ahead": 0, "worker_value": rng.choice([10, 10, 0])},
    }


def draw_units(rng):
    total = rng.choice([6, 8, 10, 12, 14])
    heavy = rng.randint(0, total)
    return {"M": total - heavy, "N": heavy}


def _set(**fields):
    return lambda line, rng: line.update(fields)


def _drop(*fields):
    return lambda line, rng: [line.pop(field, None) for field in fields]


def _policy(**choices):
    return lambda line, rng: line["policy"].update({field: rng.choice(values) for field, values in choices.items()})


def _some(kind, count, **choices):
    """Give that many tasks, stations or workers one of the choices for each field."""

    def make(line, rng):
        parts = line.get(kind, [])
        for part in rng.sample(parts, min(count, len(parts))):
            part.update({field: rng.choice(values) for field, values in choices.items()})

    return make


def _group(field):
    def make(line, rng):
        size = rng.choice([2, 2, 3]) if field == "apart" else 2
        line[field] = [rng.sample([task["id"] for task in line["tasks"]], size)]

    return make


def _all_of(*makers):
    return lambda line, rng: [make(line, rng) for make in makers]


def _no_demand(line, rng):
    line.pop("demand", None)
    line["cycle_time"] = rng.choice([40, 48, 60])


def _no_shifts(line, rng):
    calendar = line.pop("calendar", {})
    if rng.random() < 0.2 or "rotation_days" in calendar:
        line["calendar"] = calendar | {"time_zone": "UTC", "shifts": [{"start": "06:00"}, {"start": "14:00"}]}


def _crews(line, rng):
    early = [worker for worker in line.get("workers", []) if not worker.get("floater")]
    late = [worker | {"id": f"{worker['id']}b", "crew": "B"} for worker in early]
    for worker in early:
        worker["crew"] = "A"
    line.get("workers", []).extend(late)
    _give_crews(line.get("calendar", {}))


def _turns(line, rng):
    """The crews change shifts every day."""
    calendar = line.get("calendar", {})
    calendar.update({"rotation_days": 1, "rotation_start": "2026-03-01"} if calendar else {})
    if any("crew" in shift for shift in calendar.get("shifts", [])):
        _give_crews(calendar)


def _give_crews(calendar):
    for shift in (shift for shift in calendar.get("shifts", []) if "end" in shift):
        crew = SHIFTS[shift["name"]][2]
        shift["crew"] = [crew, "B" if crew == "A" else "A"] if "rotation_days" in calendar else crew


def _skills(line, rng):
    for skill in SKILLS[: rng.randint(1, 2)]:
        rng.choice(line["tasks"])["skills"] = [skill]
    for index, worker in enumerate(line.get("workers", [])):
        worker["skills"] = [skill for skill in SKILLS if not index or rng.random() < 0.45]


def _levels(line, rng):
    rng.choice(line["tasks"])["levels"] = {"weld": 2}
    for index, worker in enumerate(line.get("workers", [])):
        worker["levels"] = {"weld": rng.choice([0, 1, 2, 3]) if index else 2}


def _certificates(line, rng):
    rng.choice(line["tasks"])["skills"] = ["paint"]
    for worker in line.get("workers", []):
        worker["skills"] = sorted({*worker.get("skills", []), "paint"})
        if rng.random() < 0.7:
            worker["certified_until"] = {"paint": at(hours=rng.choice([1, 3, 8, 10, 24, 26, 32]))}


def _pins(line, rng):
    stations = [station["id"] for station in line.get("stations", [])]
    for index in rng.sample(range(len(line["tasks"])), rng.randint(1, 3)) if stations else ():
        first = index * len(stations) // len(line["tasks"])
        line["tasks"][index]["stations"] = stations[first : first + rng.randint(1, 2)]


def _benches(line, rng):
    line["benches"] = [{"id": f"B{number}"} for number in range(4)]
    for index, task in enumerate(line["tasks"]):
        task["bench"] = f"B{4 * index // len(line['tasks'])}"


def _capacity(name, per):
    def make(line, rng):
        line.setdefault("capacities", {})[name] = {"per": per, "limit": rng.choice([4, 6])}
        for task in line["tasks"]:
            task.setdefault("uses", {})[name] = rng.choice([0, 1, 2])

    return make


def _fixed_order(line, rng):
    if "demand" in line:
        line["demand"]["sequence"] = draw_order(rng, line["demand"]["units"])


def draw_order(rng, units):
    order = [model for model, count in units.items() for _ in range(count)]
    rng.shuffle(order)
    return order


def _floaters(line, rng):
    line.get("workers", []).append({"id": f"{line['id']}f", "floater": True, "skills": list(SKILLS)})


_models = _some("tasks", 3, time=[{"M": 10, "N": 25}, {"M": 20, "N": 10}, {"M": 0, "N": 20}])
_varying = _some("tasks", 4, stddev=[1, 2])
_positions = _some("tasks", 3, position=["p", "q"])

#: For each feature of the table, what gives it to a line.
MAKERS = {
    **{layout: _set(layout=layout) for layout in LAYOUTS},
    "models": _models,
    "replicas": lambda line, rng: line.update(replicate_above=rng.choice(["takt", 15])),
    "together": _group("together"),
    "apart": _group("apart"),
    "preferences": _group("prefer_together"),
    "simultaneous": _group("simultaneous"),
    "benches": _benches,
    "covering": _all_of(_set(max_stations_per_worker=2), _pins),
    "pins": _pins,
    "legs": _some("tasks", 1, leg=["front", "back"]),
    "cooperation": _some("tasks", 1, workers=[2]),
    "positions": _positions,
    "machines": _some("tasks", 2, attended_time=[5]),
    "tools": _some("tasks", 2, equipment=[["hoist"]]),
    "fixed tools": _all_of(_some("stations", 2, equipment=[["press"]]), _some("tasks", 1, equipment=[["press"]])),
    "movable tools": _all_of(_set(equipment={"drill": 1}), _some("tasks", 2, equipment=[["drill"]])),
    "skills": _skills,
    "levels": _levels,
    "certificates": _certificates,
    "restrictions": _some("workers", 2, cannot=[["a"], ["b"]]),
    "paces": _all_of(_some("workers", 3, time_factor=[0.8, 1.25]), _some("workers", 1, task_times=[{"b": 12}])),
    "changeovers": _all_of(_positions, _set(walking={"p": {"q": 2}}, setups={"forward": {"a": {"b": 3}}})),
    "capacities": _capacity("strain", "worker"),
    "average": _all_of(_models, _policy(mix=["average"])),
    "confidence": _all_of(_varying, _policy(confidence=[0.9])),
    "cap": _policy(max_moves=[0, 1, 2]),
    "no takt": _drop("demand", "cycle_time"),
    "no demand": _no_demand,
    "no stations": _drop("stations"),
    "no roster": _drop("workers"),
    "no shifts": _no_shifts,
    "no plant": _drop("plant"),
    "no sequence": _policy(mix=["every_model"]),
    "sides": _set(sides=["L", "R", "U"]),
    "held sides": _some("tasks", 2, side=["L", "R"]),
    "team size": _set(max_workers_per_station=3),
    "window": _set(window=1.4),
    "station capacity": _capacity("area", "station"),
    "sequenced": _all_of(_models, _set(window=1.3), _policy(mix=["sequenced"])),
    "fixed order": _fixed_order,
    "overload": _policy(max_overload=[0.02]),
    "expected cost": _all_of(_varying, _policy(objective=["expected_cost"])),
    "exact": _policy(method=["exact"]),
    "published": _policy(method=["rpw"]),
    "iterations": _policy(iterations=[20_000]),
    "keep looking": _policy(keep_looking=[10]),
    "approval": _policy(approve_above=[0, 1, 2]),
    "deadline": _policy(approve_above=[0, 1], approve_within=[0, 5, 30]),
    "remedies": _policy(remedies=[True]),
    "move costs": _some("tasks", 2, move_cost=[0.5, 3]),
    "crews": _crews,
    "turns": _turns,
    "withdrawals": _policy(withdrawals=[True]),
    "catch up": _policy(catch_up=[True]),
    "look ahead": _policy(look_ahead=[2, 3]),
    "plant": _set(plant="plant"),
    "floaters": _floaters,
    "waiting": _policy(wait_for_loans=[5, 30]),
    "automatic loans": _policy(loans=["automatic"]),
}

#: The features that meet most others are drawn more often, and those that rule most out less often.
_CHANCES = {
    **dict.fromkeys(("crews", "approval", "look ahead", "skills", "withdrawals"), 0.5),
    **dict.fromkeys(("sequenced", "no shifts", "automatic loans", "floaters", "catch up", "waiting"), 0.3),
    **dict.fromkeys(("cap", "covering", "no stations", "paces", "apart", "pins"), 0.2),
    **dict.fromkeys(("levels", "certificates", "deadline", "turns"), 0.2),
    **dict.fromkeys(("no takt", "exact", "expected cost", "no sequence"), 0.04),
}
