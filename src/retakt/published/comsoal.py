"""The modified COMSOAL of Gallo et al. (sections 3.1 to 3.1.2), which is not random: it keeps the tasks' order.

Stations are filled up to a reference cycle, which rises until the tasks fit. Under-used stations are then emptied
by raising it further, and each worker who is freed joins the busiest station.

Left open by the paper: of the balances on the way, the one with the least direct cost (workers times cycle) is
kept, and the freed workers join that one. A worker joins as a replica where the line allows one, and otherwise
takes over part of the tasks at a station of their own, if the pins leave room. With a takt, it is the reference.
"""

from itertools import pairwise

import numpy as np

from retakt.compiling.kernels import Flags, Ints
from retakt.model.published import Comsoal
from retakt.published.kit.study import Balance, Study


def fewest_workers(study: Study, cycle: float) -> Balance | None:
    """One pass in the tasks' order. A pinned task skips ahead to its station."""
    instance, places = study.instance, study.problem.shop.places
    barred = _barred(study)
    station, current, replicas, load = np.zeros(instance.tasks, np.int64), 0, 0, np.zeros(instance.models)
    for task in range(instance.tasks):
        while True:
            if current == places.slots:
                return None
            needed = int(max(replicas, min(np.ceil(instance.length[task] / cycle), instance.replicas[task]), 1))
            if (load + instance.work[task]).max() <= needed * cycle and not barred[task, current]:
                break
            current, replicas, load = current + 1, 0, np.zeros(instance.models)
        station[task], replicas, load = current, needed, load + instance.work[task]
    crews = np.zeros(places.slots, np.int64)
    np.maximum.at(crews, station, np.ceil(instance.length / cycle).clip(1, instance.replicas).astype(np.int64))
    study.budget.charge(50 * instance.tasks)
    return Balance(station, np.arange(instance.tasks), replicas=crews)


def improve(study: Study, balance: Balance, cycle: float) -> Balance:
    """For the first balance that the crew can staff, and its reference cycle."""
    instance, settings, tried = study.instance, study.parameters(Comsoal), [balance]
    while not study.budget.spent and _loads(study, tried[-1]).min() < settings.under_used * cycle:
        if len(_loads(study, tried[-1])) == 1 or cycle > instance.length.sum():
            break
        cycle *= 1 + settings.cycle_step
        tried += filter(study.can_staff, filter(None, [fewest_workers(study, cycle)]))
    best = min(tried, key=lambda each: each.crews(instance).sum() * each.cycle(instance))
    while not study.budget.spent and (helped := _reinforced(study, best)):
        best = helped
    return min(best, balance, key=lambda each: each.cycle(instance))


def _barred(study: Study) -> Flags:
    """By task and station."""
    places = study.problem.shop.places
    return places.barred[places.zone[[study.problem.block_of[task.id] for (task,) in study.units]]]


def _loads(study: Study, balance: Balance) -> Ints:
    """For each worker of the stations in use."""
    load = np.zeros((balance.station.max() + 1, study.instance.models))
    np.add.at(load, balance.station, study.instance.work)
    used = np.unique(balance.station)
    return np.asarray(load.max(axis=1)[used] / balance.crews(study.instance)[used])


def _reinforced(study: Study, balance: Balance) -> Balance | None:
    """With one more worker at the busiest station, if the line has one and that can help."""
    instance, crews = study.instance, balance.crews(study.instance).tolist()
    busiest = int(np.unique(balance.station)[_loads(study, balance).argmax()])
    tasks = np.flatnonzero(balance.station == busiest)
    if crews[busiest] < instance.replicas[tasks].max():
        crews[busiest] += 1
        joined = Balance(balance.station, balance.order, replicas=np.array(crews))
        return joined if study.can_staff(joined) else None
    if len(tasks) == 1 or crews[busiest] > 1:
        return None
    done = np.cumsum(instance.work[tasks], axis=0)
    cut = tasks[1 + np.maximum(done, done[-1] - done).max(axis=1)[:-1].argmin()]
    return _laid_out(study, balance, sorted([*np.unique(balance.station, return_index=True)[1], cut]))


def _laid_out(study: Study, balance: Balance, firsts: list[int]) -> Balance | None:
    """With stations that begin at these tasks, each at the first place that its pins allow."""
    places, slot = study.problem.shop.places, -1
    station, crews = balance.station.copy(), np.zeros(places.slots, np.int64)
    for first, end in pairwise([*firsts, len(station)]):
        allowed = np.flatnonzero(~_barred(study)[first:end].any(axis=0))
        if not (allowed > slot).any():
            return None
        slot = allowed[allowed > slot][0]
        station[first:end], crews[slot] = slot, balance.crews(study.instance)[balance.station[first]]
    divided = Balance(station, balance.order, replicas=crews)
    return divided if study.can_staff(divided) else None
