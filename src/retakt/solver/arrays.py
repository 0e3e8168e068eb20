"""The line as the kernels see it.

A *task* here is a set of the line's tasks that always share a station, numbered in precedence order. One more
row, numbered `tasks`, is the empty task: it takes no time and fits anywhere, so a shift is a swap with it.
A *slot* is a station that could be used. A *place* is a step of the flow: on a straight line a slot, and on
a U-line one leg of a slot, up the front legs and then down the back legs.
"""

from collections.abc import Collection, Sequence
from itertools import chain

import numpy as np

from retakt.compiling.kernels import Bytes, Flags, Floats, Ints, inline
from retakt.compiling.structs import Struct

#: No slot: a worker on the bench, or a task that is new or not yet placed.
NOWHERE = -1
#: A slot that is gone, so that whoever was there has to move.
GONE = -2


class Links(Struct, constant=True):
    """A list of integers for each row, packed end to end."""

    start: Ints
    items: Ints

    def row(self, index: int) -> Ints:
        return self.items[self.start[index] : self.start[index + 1]]

    def owners(self) -> Ints:
        """For each item, its row."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    def inverse(self, rows: int) -> "Links":
        """For each item, the rows that list it."""
        order = np.argsort(self.items, kind="stable")
        return Links(start=np.searchsorted(self.items[order], np.arange(rows + 1)), items=self.owners()[order])


def pack(rows: Sequence[Collection[int]]) -> Links:
    start = np.zeros(len(rows) + 1, np.int64)
    np.cumsum([len(row) for row in rows], out=start[1:])
    return Links(start=start, items=np.fromiter(chain.from_iterable(rows), np.int64, start[-1]))


class Times(Struct, constant=True):
    work: Ints
    """Attended ticks, by pace, task and model."""
    span: Ints
    """The longest single duration, by pace and task."""
    variance: Ints
    """By pace and task: a load keeps the root of their sum in hand."""
    licence: Ints
    """The replicas that a task allows its station."""


class Places(Struct, constant=True):
    slots: int
    legs: int
    first: Ints
    """The earliest place of each task, given where its predecessors may be."""
    last: Ints
    zone: Ints
    """Each task's row in `barred`."""
    barred: Flags


class Crew(Struct, constant=True):
    """Workers of one kind differ only in where they stand now."""

    pace: Ints
    kind: Ints
    unable: Flags
    """By kind and task."""
    current: Ints
    known: Ints
    value: int
    move_cost: int
    return_cost: int

    def first_of_each_kind(self) -> Ints:
        """Return one worker for each kind, in the order of the kinds."""
        return np.unique(self.kind, return_index=True)[1]


class Origins(Struct, constant=True):
    """A task pays `cost` and counts `moves`, less what it saves at the slots that it came from."""

    home: Ints
    cost: Ints
    moves: Ints
    slots: Links
    saved_cost: Ints
    saved_moves: Ints


class Tags(Struct, constant=True):
    """Rules on the number of slots that a set of tasks is spread over: groups and movable tools."""

    of_task: Links
    members: Links
    least: Ints
    most: Ints
    soft: Flags
    fitted: Flags
    """By tag and slot: the tool is fixed there, so the slot does not count."""


class Capacities(Struct, constant=True):
    """What tasks use besides time. A limit that does not apply is `UNLIMITED`."""

    count: int
    uses: Ints
    """By task and capacity."""
    at_slot: Ints
    """The limits, by slot and capacity."""
    of_kind: Ints
    """The limits, by kind of worker and capacity."""
    per_unit: Floats
    """By capacity: one over what a typical task uses."""


class Changeovers(Struct, constant=True):
    """The ticks between two of a worker's tasks. Here the line's own tasks count one by one, and are called *rows*.

    A *route* is the rows that the worker visits for some model. A line with no changeovers has no routes.
    """

    routes: int
    first_row: Ints
    """Of each task. Its rows end where those of the next begin."""
    kind: Ints
    """Each row's index in `forward` and `backward`. Rows of one kind have the same changeovers."""
    forward: Ints
    backward: Ints
    """From the last row on one unit to the first on the next."""
    is_visited: Flags
    """By route and row."""
    weight: Floats
    """By model and route: the share of the route's changeovers in the model's load."""
    followers: Bytes
    """By row: a bit for each row that must come after it."""


class Shop(Struct, constant=True):
    """Everything about the line that a search does not change."""

    tasks: int
    models: int
    most_replicas: int
    scheduled: bool
    """Whether a station's "replicas" share each unit. Its load is then only a bound; see `schedules`."""
    is_plain: bool
    """Whether a load is a simple sum: one model, one worker, no reserve and no changeovers."""
    varies: bool
    restricted: bool
    """Whether some task does not suit some worker, place or number of replicas."""
    before: Links
    after: Links
    times: Times
    places: Places
    crew: Crew
    origins: Origins
    tags: Tags
    capacities: Capacities
    changeovers: Changeovers
    """On a scheduled line it has no routes, as the timetable counts them."""


def precedence_table(shop: Shop) -> Flags:
    """Return, for each pair of tasks, whether some chain leads from the first to the second."""
    precedes = np.zeros((shop.tasks, shop.tasks), np.bool_)
    for task in reversed(range(shop.tasks)):
        followers = shop.after.row(task)
        precedes[task] = precedes[followers].any(axis=0)
        precedes[task, followers] = True
    return precedes


@inline
def slot_of(shop: Shop, place: int) -> int:
    return place if place < shop.places.slots else 2 * shop.places.slots - 1 - place


@inline
def leg_of(shop: Shop, place: int) -> int:
    """1 for the back leg of a U, and otherwise 0."""
    return int(place >= shop.places.slots)


@inline
def place_of(shop: Shop, slot: int, leg: int) -> int:
    return 2 * shop.places.slots - 1 - slot if leg else slot


@inline
def is_barred(shop: Shop, task: int, place: int) -> bool:
    places = shop.places
    outside: bool = (place < places.first[task]) | (place > places.last[task])
    return outside | places.barred[places.zone[task], place]


@inline
def move_price(shop: Shop, task: int, slot: int) -> tuple[int, int]:
    """The cost and the number of moves of having a task at a slot."""
    origins = shop.origins
    cost, moves = origins.cost[task], origins.moves[task]
    for index in range(origins.slots.start[task], origins.slots.start[task + 1]):
        if origins.slots.items[index] == slot:
            cost -= origins.saved_cost[index]
            moves -= origins.saved_moves[index]
    return cost, moves


@inline
def wage(shop: Shop, worker: int, slot: int) -> int:
    """The cost of having a worker at a slot. Ties go to staying, then to a place that the worker knows.

    Someone who is back from an absence pays to go anywhere but to their old post, so that it is freed for them.
    """
    crew = shop.crew
    if crew.current[worker] == slot:
        return crew.value
    on_the_line = crew.current[worker] != NOWHERE
    if crew.known[worker] == slot:
        return crew.value + 1 + (crew.return_cost if on_the_line else 0)
    is_back = not on_the_line and crew.known[worker] >= 0
    return crew.value + 2 + (crew.move_cost if on_the_line else (crew.move_cost - crew.return_cost) * is_back)
