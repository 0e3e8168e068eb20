"""One replication of a line that moves in beats, unit by unit, or steadily past its workers.

All are recursions on times, with no event queue: in each beat, every place takes up its next unit.
"""

import numpy as np

from retakt.compiling.kernels import Flags, Floats, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.simulation.draws import branch, fraction, relative_time
from retakt.simulation.factory import Factory

#: The rows of `Replication.by_station`.
BUSY, WAITING, BOTTLENECK, ON_TIME, CYCLES = range(5)


class Replication(Struct):
    """The scratch space and the counts of one replication. Arrays by unit or beat are rings."""

    end: Floats
    entered: Floats
    is_unfinished: Flags
    due: Floats
    """When the work that must be done by the end of each beat is done."""
    left: Floats
    """By place and unit: when it left."""
    free: Floats
    """By station and replica: when its worker is free."""
    hands_on: Floats
    """With `elapsed` and `held`: each station's times in this beat."""
    elapsed: Floats
    held: Floats
    by_station: Floats
    units: int = 0
    unfinished: int = 0
    flow_time: float = 0.0
    offline_time: float = 0.0
    duration: float = 0.0
    """The working time that the counts cover."""


def new_replication(factory: Factory) -> Replication:
    stations, most = len(factory.replicas), int(factory.replicas.max())
    on_the_line = int(factory.offset[-1]) + most + 2
    return Replication(
        end=np.zeros(len(factory.team)),
        entered=np.zeros(on_the_line),
        is_unfinished=np.zeros(on_the_line, np.bool_),
        due=np.zeros(most),
        left=np.zeros((len(factory.station), 2 * (factory.buffer + most) + 2)),
        free=np.zeros((stations, most)),
        hands_on=np.zeros(stations),
        elapsed=np.zeros(stations),
        held=np.zeros(stations),
        by_station=np.zeros((5, stations)),
    )


@inline
def _model(factory: Factory, key: int, unit: int) -> int:
    if len(factory.sequence):
        return factory.sequence[unit % len(factory.sequence)]
    model, drawn = 0, fraction(key, 0)
    while model + 1 < len(factory.shares) and drawn > factory.shares[model]:
        model += 1
    return model


@routine
def _work(
    factory: Factory, state: Replication, luck: int, place: int, unit: int, replica: int
) -> tuple[float, float, float]:
    """One unit at one place: its workers' hands-on time, the time that it takes, and how long they are tied up."""
    key = branch(luck, unit)
    model, hands_on, elapsed, held = _model(factory, key, unit), 0.0, 0.0, 0.0
    for task in range(factory.tasks_at.start[place], factory.tasks_at.start[place + 1]):
        draw, time, start = branch(key, factory.identity[task]), 0.0, 0.0
        while True:
            once = relative_time(draw, factory.distribution[task], factory.variation[task, model])
            once *= factory.mean[task, replica, model]
            time, hands_on = time + once, hands_on + min(once, factory.attended[task]) * factory.team[task]
            if factory.rework[task] == 0 or fraction(branch(draw, 0), 0) >= factory.rework[task]:
                break
            draw = branch(draw, 1)
        for index in range(factory.awaits.start[task], factory.awaits.start[task + 1]):
            start = max(start, state.end[factory.awaits.items[index]] + factory.lag[index])
        state.end[task] = start + time
        hands_on, done = hands_on + factory.changeover[task, model], start + time + factory.way_back[task]
        elapsed, held = max(elapsed, done), held + done * factory.closes[task]
    return (hands_on, elapsed, held) if factory.scheduled else (hands_on, max(elapsed, hands_on), 0.0)


@inline
def _note(factory: Factory, state: Replication, station: int, hands_on: float, elapsed: float, held: float) -> None:
    """Add one place's work to its station's beat. One worker does the two legs of a U in turn."""
    state.hands_on[station] += hands_on
    state.elapsed[station] = max(state.elapsed[station], elapsed, 0.0 if factory.scheduled else state.hands_on[station])
    state.held[station] = held if factory.scheduled else state.elapsed[station]


@routine
def _count_beat(factory: Factory, state: Replication) -> None:
    """A station that has no unit in this beat has an elapsed time of -1."""
    slowest, counts = -1, state.by_station
    for station in range(len(factory.replicas)):
        time, replicas = state.elapsed[station], factory.replicas[station]
        if time >= 0:
            limit = factory.pace * replicas * (1 + 1e-9)
            on_the_line = limit / time if factory.is_paced and time > limit else 1.0
            state.offline_time += time * (1 - on_the_line)
            counts[BUSY, station] += state.hands_on[station] * on_the_line
            counts[WAITING, station] += max(0.0, state.held[station] - state.hands_on[station]) * on_the_line
            counts[ON_TIME, station] += time <= limit
            counts[CYCLES, station] += 1
            if slowest < 0 or time / replicas > state.elapsed[slowest] / factory.replicas[slowest]:
                slowest = station
    if slowest >= 0:
        counts[BOTTLENECK, slowest] += 1


@inline
def _begin_beat(state: Replication) -> None:
    state.hands_on.fill(0.0)
    state.elapsed.fill(-1.0)


@routine
def _count_unit(factory: Factory, state: Replication, unit: int, now: float) -> None:
    entered = state.entered[unit % len(state.entered)]
    state.units, state.flow_time = state.units + 1, state.flow_time + now - entered
    state.unfinished += state.is_unfinished[unit % len(state.entered)]
    for index in range(len(factory.break_at)):
        state.flow_time += factory.break_length[index] * (entered < factory.break_at[index] < now)


@routine
def _in_beats(factory: Factory, state: Replication, luck: int) -> None:
    """A station with r replicas has r beats for each unit."""
    now, last, ring = 0.0, len(factory.station) - 1, len(state.entered)
    for beat in range(factory.most_beats):
        _begin_beat(state)
        state.entered[beat % ring], state.is_unfinished[beat % ring] = now, False
        for place in range(last + 1):
            unit, station = beat - factory.offset[place], factory.station[place]
            replicas = factory.replicas[station]
            if unit >= 0:
                hands_on, elapsed, held = _work(factory, state, luck, place, unit, beat % replicas)
                _note(factory, state, station, hands_on, elapsed, held)
                is_late = state.elapsed[station] > factory.pace * replicas * (1 + 1e-9)
                state.is_unfinished[unit % ring] |= factory.is_paced and is_late
                handed_on = (beat + replicas - 1) % len(state.due)
                state.due[handed_on] = max(state.due[handed_on], now + state.elapsed[station])
        now = (beat + 1) * factory.pace if factory.is_paced else max(now, state.due[beat % len(state.due)])
        if now > factory.horizon * (1 + 1e-12):
            return
        _count_beat(factory, state)
        state.duration = now
        unit = beat - factory.offset[last] - factory.replicas[factory.station[last]] + 1
        if unit >= 0:
            _count_unit(factory, state, unit, now)


@routine
def _unpaced(factory: Factory, state: Replication, luck: int) -> None:
    """A finished unit stays at its place until the buffer after it has room. Units keep their order."""
    last, ring = len(factory.station) - 1, state.left.shape[1]
    state.duration = factory.horizon
    for beat in range(factory.most_beats):
        _begin_beat(state)
        for place in range(last, -1, -1):
            unit, station = beat - factory.offset[place], factory.station[place]
            if unit < 0:
                continue
            replicas, left = factory.replicas[station], state.left[place]
            start = max(state.free[station, beat % replicas], left[(unit - replicas) % ring])
            if place:
                start = max(start, state.left[place - 1, unit % ring])
            else:
                state.entered[unit % len(state.entered)] = start
            hands_on, elapsed, held = _work(factory, state, luck, place, unit, beat % replicas)
            state.free[station, beat % replicas] = start + (elapsed if factory.scheduled else hands_on)
            leaves = max(start + elapsed, left[(unit - 1) % ring])
            ahead = unit - factory.buffer - factory.replicas[factory.station[min(place + 1, last)]]
            if place < last and ahead >= 0:
                leaves = max(leaves, state.left[place + 1, ahead % ring])
            left[unit % ring] = leaves
            if start + elapsed <= factory.horizon * (1 + 1e-12):
                _note(factory, state, station, hands_on, elapsed, held)
            if place == last and leaves <= factory.horizon * (1 + 1e-12):
                _count_unit(factory, state, unit, leaves)
        _count_beat(factory, state)
        if beat >= factory.offset[last] and _all_are_past(factory, state, beat):
            return


@routine
def _with_windows(factory: Factory, state: Replication, luck: int) -> None:
    """Every unit of the horizon passes every station. Each station's clock starts when the first unit reaches it."""
    units, counts = round(factory.horizon / factory.pace), state.by_station
    for unit in range(units):
        is_unfinished, slowest, longest = False, 0, -1.0
        for place in range(len(factory.station)):
            replicas, leaves = factory.replicas[place], (unit + factory.window[place]) * factory.pace
            hands_on, elapsed, held = _work(factory, state, luck, place, unit, unit % replicas)
            end = max(unit * factory.pace, state.free[place, unit % replicas]) + elapsed
            state.free[place, unit % replicas], left = min(end, leaves), max(0.0, end - leaves)
            is_late, on_the_line = left > 1e-9 * factory.pace, 1 - left / elapsed if left else 1.0
            state.offline_time, is_unfinished = state.offline_time + left * is_late, is_unfinished or is_late
            counts[BUSY, place] += hands_on * on_the_line
            counts[WAITING, place] += max(0.0, (held if factory.scheduled else elapsed) - hands_on) * on_the_line
            counts[ON_TIME, place], counts[CYCLES, place] = counts[ON_TIME, place] + (not is_late), unit + 1
            if elapsed / replicas > longest:
                slowest, longest = place, elapsed / replicas
        counts[BOTTLENECK, slowest] += 1
        state.unfinished += is_unfinished
    state.units, state.duration = units, units * factory.pace
    state.flow_time = state.duration * (factory.offset[-1] + factory.window[-1])


@inline
def _all_are_past(factory: Factory, state: Replication, beat: int) -> bool:
    past = True
    for place in range(len(factory.station)):
        past &= state.left[place, (beat - factory.offset[place]) % state.left.shape[1]] > factory.horizon
    return past


@kernel
def replicate(factory: Factory, state: Replication, seed: int, replication: int, unpaced: bool) -> None:
    state.units = state.unfinished = 0
    state.flow_time = state.offline_time = state.duration = 0.0
    state.due.fill(0.0)
    state.left.fill(0.0)
    state.free.fill(0.0)
    state.by_station.fill(0.0)
    if factory.has_windows:
        _with_windows(factory, state, branch(branch(seed, 0), replication))
    elif unpaced:
        _unpaced(factory, state, branch(branch(seed, 0), replication))
    else:
        _in_beats(factory, state, branch(branch(seed, 0), replication))
