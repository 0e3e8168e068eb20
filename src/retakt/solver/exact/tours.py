"""One worker's way through some rows, as a circuit from a depot and back. Its changeovers are the arcs."""

from collections.abc import Mapping
from typing import NamedTuple

from ortools.sat.python.cp_model import ArcT, CpModel, IntVar, LinearExpr

from retakt.solver.problem import Problem


class Arc(NamedTuple):
    row: int
    following: int
    ticks: int
    is_taken: IntVar


class Tour(NamedTuple):
    arcs: list[Arc]
    is_last: dict[int, IntVar]
    """By row."""
    way_back: IntVar
    """At least the ticks from the last row to the first."""


def add_tour(model: CpModel, problem: Problem, is_here: Mapping[int, IntVar]) -> Tour:
    """It visits exactly the rows that are here. The caller must make its order obey precedence."""
    assert problem.changeover_times
    changeovers, (can_follow, can_come_back) = problem.changeovers, problem.changeover_times.can_follow
    rows, kind = list(is_here), changeovers.kind
    node = {row: number for number, row in enumerate(rows, 1)}
    is_first, is_last = ({row: model.new_bool_var("") for row in rows} for _ in range(2))
    arcs = [
        Arc(row, other, int(changeovers.forward[kind[row], kind[other]]), model.new_bool_var(""))
        for row in rows
        for other in rows
        if can_follow[row, other]
    ]
    is_empty = model.new_bool_var("")
    model.add_bool_and([~here for here in is_here.values()]).only_enforce_if(is_empty)
    circuit: list[ArcT] = [(0, 0, is_empty), *((node[arc.row], node[arc.following], arc.is_taken) for arc in arcs)]
    for row, here in is_here.items():
        circuit += [(0, node[row], is_first[row]), (node[row], 0, is_last[row]), (node[row], node[row], ~here)]
    model.add_circuit(circuit)
    way_back = model.new_int_var(0, int(changeovers.backward.max()), "")
    for row in rows:
        ticks = (changeovers.backward[kind[row], kind[rows]] * can_come_back[row, rows]).tolist()
        if any(ticks):
            model.add(way_back >= LinearExpr.weighted_sum(list(is_first.values()), ticks)).only_enforce_if(is_last[row])
    return Tour(arcs, is_last, way_back)
