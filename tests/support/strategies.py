"""Random small lines with their features mixed, and random events about them."""

from hypothesis import reject, settings
from hypothesis import strategies as st

from retakt import InvalidInput, Line
from tests.support.lines import QUICK, numbered

LAYOUTS = ("straight", "u", "sided", "multi_manned")
times = st.integers(1, 12) | st.sampled_from([0, 0.5, 2.25])
#: For a test that has to solve each example exactly.
fewer = settings(max_examples=settings.default.max_examples // 2)


def sometimes(draw, one_in=4):
    return draw(st.integers(1, one_in)) == one_in


def some_of(items, most=2, least=0):
    return st.lists(st.sampled_from(items), min_size=least, max_size=most, unique=True) if items else st.just([])


@st.composite
def random_tasks(draw, names, stations, mixed):
    tasks = []
    for index, name in enumerate(names):
        time = {"A": draw(times), "B": draw(times)} if mixed else draw(times)
        task = {"id": name, "time": time, "after": draw(some_of(names[:index]))}
        options = {
            "skills": st.just(["weld"]),
            "equipment": some_of(["press", "drill"], least=1),
            "attended_time": times,
            "move_cost": st.sampled_from([0, 0.5, 3]),
        }
        if stations:
            options["stations"] = some_of(stations, least=1)
        tasks.append(task | {field: draw(values) for field, values in options.items() if sometimes(draw, 7)})
    return tasks


@st.composite
def random_workers(draw, count, names):
    options = {
        "cannot": some_of(names, 1),
        "time_factor": st.sampled_from([0.5, 1.25, 2]),
        "task_times": st.dictionaries(st.sampled_from(names), times, max_size=2),
    }
    return [
        worker
        | {"skills": [] if sometimes(draw, 3) else ["weld"]}
        | {field: draw(values) for field, values in options.items() if sometimes(draw, 5)}
        for worker in numbered("W", count)
    ]


@st.composite
def lines(draw, most_tasks=5, most_places=3, listed=False, layouts=("straight",), one_in_has_more=3):
    """With `listed`, the line always has its stations and a roster. Some have changeovers, and some capacities."""
    names = list("abcdefghijklmnop"[: draw(st.integers(2, most_tasks))])
    line, mixed, places = {"id": "line"}, sometimes(draw, 3), st.integers(2, most_places)
    if listed or not sometimes(draw):
        line["stations"] = [s | {"equipment": ["press"] * sometimes(draw)} for s in numbered("S", draw(places))]
    if listed or not sometimes(draw):
        line["workers"] = draw(random_workers(draw(places), names))
    line["tasks"] = draw(random_tasks(names, [station["id"] for station in line.get("stations", [])], mixed))
    if not sometimes(draw, 5):
        takt = draw(st.integers(4, 30))
        line |= {"demand": {"horizon": 4 * takt, "units": {"A": 3, "B": 1}}} if mixed else {"cycle_time": takt}
    for field in ("together", "apart", "prefer_together"):
        if sometimes(draw, 5):
            line[field] = [draw(some_of(names, 3, least=2))]
    if sometimes(draw):
        line["replicate_above"] = draw(st.sampled_from(["takt", 5]))
    if sometimes(draw):
        line["equipment"] = {"drill": 1}
    line["policy"] = QUICK | {
        "mix": draw(st.sampled_from(["every_model", "average"])),
        "worker_value": draw(st.sampled_from([10, 0, 1.5])),
        "worker_move_cost": draw(st.sampled_from([1, 0])),
    }
    if sometimes(draw, 6):
        line["policy"]["confidence"] = 0.9
        line["tasks"] = [task | {"stddev": draw(st.sampled_from([0, 0.5, 2]))} for task in line["tasks"]]
    line = draw(laid_out(line, draw(st.sampled_from(layouts))))
    for rules in (with_changeovers, with_capacities):
        line = draw(rules(line)) if sometimes(draw, one_in_has_more) else line
    try:
        Line.read(line)
    except InvalidInput:
        reject()
    return line


@st.composite
def laid_out(draw, line, layout):
    line, names = line | {"layout": layout}, [task["id"] for task in line["tasks"]]
    options = {"leg": st.sampled_from(["front", "back"])} if layout == "u" else {}
    if layout in ("sided", "multi_manned"):
        options = {"position": st.sampled_from("pq"), "workers": st.just(2)}
        options |= {"side": st.sampled_from("LR")} if layout == "sided" else {}
        line |= {"replicate_above": None, "position_conflicts": [["p", "q"]] * sometimes(draw, 2)}
        line["simultaneous"] = [draw(some_of(names, least=2))] if sometimes(draw, 6) else []
        line["tasks"] = [task | {"attended_time": None} for task in line["tasks"]]
    elif sometimes(draw, 8):
        line["benches"] = [{"id": "B0"}, {"id": "B1"}, {"id": "B2", "leg": "back" if layout == "u" else "front"}]
        return line | {"tasks": [task | {"bench": f"B{3 * n // len(names)}"} for n, task in enumerate(line["tasks"])]}
    extras = [{field: draw(values) for field, values in options.items() if sometimes(draw, 5)} for _ in names]
    return line | {"tasks": [task | extra for task, extra in zip(line["tasks"], extras, strict=True)]}


@st.composite
def with_changeovers(draw, line):
    names, gaps = st.sampled_from([task["id"] for task in line["tasks"]]), st.sampled_from([1, 2, 0.5, 4, 0])
    table = st.dictionaries(names, st.dictionaries(names, gaps, max_size=3), max_size=3)
    tasks = [{"position": draw(st.sampled_from(["p", "q", "r", None]))} | task for task in line["tasks"]]
    walking = {"p": {"q": draw(gaps), "r": draw(gaps)}, "r": {"p": draw(gaps), "q": draw(gaps)}}
    setups = {"forward": draw(table), "backward": draw(table)}
    return line | {"tasks": tasks, "walking": walking, "tool_change": draw(gaps), "setups": setups}


@st.composite
def with_capacities(draw, line):
    uses, limits = st.sampled_from([1, 0, 2, 2.5]), st.sampled_from([5, 3, 2.5, 8])
    tasks = [task | {"uses": {"area": draw(uses), "strain": draw(uses)}} for task in line["tasks"]]
    capacities = {"area": {"per": "station", "limit": draw(limits)}, "strain": {"per": "worker", "limit": draw(limits)}}
    holders = {
        field: [each | {"limits": {name: draw(limits)} if sometimes(draw) else {}} for each in line[field]]
        for field, name in (("stations", "area"), ("workers", "strain"))
        if field in line
    }
    return line | holders | {"tasks": tasks, "capacities": capacities}


def changes(line):
    """An event's type and data. Some do not fit the line, and are rejected."""
    names = st.sampled_from([task["id"] for task in line["tasks"]])
    workers, stations = (st.integers(1, 4).map(f"{prefix}{{}}".format) for prefix in "WS")
    new_task = st.fixed_dictionaries(
        {"id": st.sampled_from("xyz"), "time": times, "after": st.lists(names, max_size=1)}
    )
    payloads = {
        "demand.changed": {"cycle_time": st.integers(4, 30)},
        "worker.absent": {"worker": workers},
        "worker.returned": {"worker": workers},
        "station.down": {"station": stations},
        "station.restored": {"station": stations},
        "roster.changed": {"add": st.sampled_from([[{"id": "W9", "skills": ["weld"]}], [{"id": "W8"}]])},
        "product.revised": {
            "add": st.lists(new_task, max_size=1),
            "update": st.lists(st.fixed_dictionaries({"id": names, "time": times}), max_size=1),
            "remove": st.lists(names, max_size=1),
        },
        "rebalance.requested": {"max_moves": st.none() | st.integers(0, 2)},
    }
    return st.one_of([st.tuples(st.just(type_), st.fixed_dictionaries(data)) for type_, data in payloads.items()])
