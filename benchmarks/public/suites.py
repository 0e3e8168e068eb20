"""Which public files make each suite, and which column of their table is the reference."""

import csv
import errno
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


def _files(folder: Path, pattern: str, table: str, column: str) -> list[tuple[Path, float | None]]:
    """Return the files that the table lists, with their references. If there is no table, return all, with none."""
    if (folder / table).exists():
        rows = [row for row in _rows(folder / table) if Path(row["file"]).match(pattern)]
        return [(folder / row["file"], float(row[column])) for row in rows]
    return [(path, None) for path in _found(folder, pattern)]


def _found(folder: Path, pattern: str) -> list[Path]:
    paths = sorted(folder.glob(pattern))
    if not paths:
        raise FileNotFoundError(errno.ENOENT, "No such file", str(folder / pattern))
    return paths


def _otto(folder: Path, table: str, column: str, prefix: str) -> Iterator[Instance]:
    for path, best in _files(folder / "otto", "n1000/*.alb", table, column):
        name = prefix + path.stem.removeprefix("instance_n=")
        yield Instance(name, partial(readers.alb, path), "workers", best)


def _worker_times(folder: Path) -> Iterator[Instance]:
    for path, best in _files(folder / "alwabp", "instances/*/*", "best_known.csv", "ub_cycle"):
        yield Instance(f"{path.parent.name}-{path.name}", partial(readers.worker_times, path), "cycle_time", best)


def _setups(folder: Path) -> Iterator[Instance]:
    for path, best in _files(folder / "sualbsp", "*.alb*", "best_known.csv", "best"):
        name = path.name.partition(".alb")[0].replace("=", "")
        yield Instance(name, partial(readers.alb, path), "workers", best)


def _two_sided(folder: Path) -> Iterator[Instance]:
    for path in _found(folder / "twosided", "type1/*.txt"):
        yield Instance(path.stem.lower().replace("_", "-"), partial(readers.alb, path), "workers", None)


def _aircraft(folder: Path) -> Iterator[Instance]:
    table = folder / "aircraft/best_known.csv"
    best = {row["line"]: float(row["best"]) for row in _rows(table)} if table.exists() else {}
    for path in _found(folder / "aircraft", "*.json"):
        name = f"aircraft-{path.stem}"
        yield Instance(name, partial(readers.aircraft, path), "workers", best.get(name))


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
