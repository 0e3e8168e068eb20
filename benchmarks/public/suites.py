"""Which public files make each suite, and which column of their table is the reference."""

import csv
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.instances import Json
from benchmarks.public import readers


class Instance(NamedTuple):
    id: str
    read: Callable[[], Json]
    measure: str
    best: float | None
    """None if no table has it."""


def _rows(table: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(table.read_text("utf-8").splitlines()))


def _graph(folder: Path, row: dict[str, str], **fields: object) -> Json:
    return readers.in2(folder / "scholl/graphs" / row["file"]) | fields


def _name(row: dict[str, str]) -> str:
    return Path(row["file"]).stem.lower()


def _at_a_takt(folder: Path, table: str, **fields: object) -> Iterator[Instance]:
    for row in _rows(folder / table):
        read = partial(_graph, folder, row, cycle_time=int(row["cycle_time"]), **fields)
        yield Instance(f"{_name(row)}-{row['cycle_time']}", read, "workers", float(row["ub_stations"]))


def _shortest_cycle(folder: Path) -> Iterator[Instance]:
    for row in _rows(folder / "scholl/best_known_salbp2.csv"):
        count = int(row["stations"])
        read = partial(_graph, folder, row, stations=readers.numbered("S", count), workers=readers.numbered("W", count))
        yield Instance(f"{_name(row)}-m{count}", read, "cycle_time", float(row["ub_cycle"]))


def _floor_space(folder: Path) -> Iterator[Instance]:
    """The areas are the times in reverse, and a station's area is the takt (Bautista and Pereira, 2007)."""

    def with_areas(instance: Instance) -> Json:
        line = instance.read()
        for task, mirrored in zip(line["tasks"], reversed(line["tasks"]), strict=True):
            task["uses"] = {"space": mirrored["time"]}
        return line | {"capacities": {"space": {"per": "station", "limit": line["cycle_time"]}}}

    for instance in _at_a_takt(folder, "scholl/best_known.csv"):
        yield instance._replace(read=partial(with_areas, instance), best=None)


def _otto(folder: Path, table: str, column: str, prefix: str) -> Iterator[Instance]:
    for row in _rows(folder / "otto" / table):
        if row["file"].startswith("n1000/"):
            read = partial(readers.alb, folder / "otto" / row["file"])
            yield Instance(prefix + _name(row).removeprefix("instance_n="), read, "workers", float(row[column]))


def _worker_times(folder: Path) -> Iterator[Instance]:
    for row in _rows(folder / "alwabp/best_known.csv"):
        path = folder / "alwabp" / row["file"]
        read = partial(readers.worker_times, path)
        yield Instance(f"{path.parent.name}-{path.name}", read, "cycle_time", float(row["ub_cycle"]))


def _setups(folder: Path) -> Iterator[Instance]:
    for row in _rows(folder / "sualbsp/best_known.csv"):
        name = row["file"].partition(".alb")[0].replace("=", "")
        yield Instance(name, partial(readers.alb, folder / "sualbsp" / row["file"]), "workers", float(row["best"]))


def _two_sided(folder: Path) -> Iterator[Instance]:
    for path in sorted((folder / "twosided/type1").iterdir()):
        yield Instance(path.stem.lower().replace("_", "-"), partial(readers.alb, path), "workers", None)


def _aircraft(folder: Path) -> Iterator[Instance]:
    for row in _rows(folder / "aircraft/best_known.csv"):
        path = folder / "aircraft" / f"{row['line'].removeprefix('aircraft-')}.json"
        yield Instance(row["line"], partial(readers.aircraft, path), "workers", float(row["best"]))


def _chains(folder: Path) -> Iterator[Instance]:
    for row in _rows(folder / "calzedonia/best_known.csv"):
        path = folder / "calzedonia" / row["file"]
        read = partial(readers.chain, path, int(row["batch"]))
        yield Instance(path.stem, read, "cycle_time", float(row["best"]))


SUITES: dict[str, Callable[[Path], Iterator[Instance]]] = {
    "fewest-workers": partial(_at_a_takt, table="scholl/best_known.csv"),
    "u-line": partial(_at_a_takt, table="ualbp/best_known.csv", layout="u"),
    "shortest-cycle": _shortest_cycle,
    "floor-space": _floor_space,
    "thousand-tasks": partial(_otto, table="best_known.csv", column="ub_stations", prefix="otto-"),
    "records": partial(_otto, table="hac24576.csv", column="hac_best", prefix=""),
    "worker-times": _worker_times,
    "setups": _setups,
    "two-sided": _two_sided,
    "aircraft": _aircraft,
    "chains": _chains,
}
