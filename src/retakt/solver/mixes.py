"""The mixes of models that must each fit the cycle. To the search, each is one model.

Under `mix: sequenced` a worker leaves nothing undone if no run of their units takes longer than the run stays within
reach. For n units at a station with r replicas and a window w, that is (n + (w - 1) / r) cycles of r takts. So each run
of the sequence gives a mix: its count of each model, over that number. A few of the heaviest runs stand for all.
"""

from collections.abc import Sequence

import numpy as np

from retakt.compiling.kernels import Floats
from retakt.model import limits
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.launches import sequence_of

_MOST_MIXES, _MOST_STARTS, _SAMPLES = 12, 400, 200
#: Long runs matter where the demand has changed after some units were launched.
_LENGTHS = np.append(np.arange(2, 20), np.geomspace(20, limits.UNITS, 20).astype(int))
#: Mixes are added until none of the sampled stations is heavier than they say by more than this share.
_CLOSE_ENOUGH = 2e-3


def mixes_for(floor: Floor, plan: Assignment | None) -> Floats:
    """By mix and model."""
    match floor.line.policy.mix:
        case "every_model":
            return np.eye(len(floor.shares))
        case "average":
            return mean_mix(floor)
    return heaviest_runs(floor, sequence_of(floor, plan), min(windows_of(floor)), plan)


def mean_mix(floor: Floor) -> Floats:
    return np.array([list(floor.shares.values())])


def windows_of(floor: Floor) -> list[float]:
    return [each.window or floor.line.window for each in floor.line.stations or ()] or [floor.line.window]


def heaviest_runs(floor: Floor, sequence: Sequence[str], window: float, near: Assignment | None) -> Floats:
    """The mean, and the runs that weigh most on sampled stations.

    They are raised to stand for the runs that are left out, but never so far that a station of `near` no longer fits.
    """
    most = floor.most_replicas(floor.line.tasks)
    runs = np.vstack([runs_of(floor, sequence, window, replicas) for replicas in range(1, min(most, 4) + 1)])
    samples = _stations_like(floor, near)
    mixes, loads = mean_mix(floor), runs @ samples.T
    while len(mixes) < _MOST_MIXES:
        gains = (loads / (mixes @ samples.T).max(axis=0).clip(min=1e-9) - 1).clip(min=0)
        if gains.max(initial=0) < _CLOSE_ENOUGH:
            break
        mixes = np.vstack([mixes, runs[gains.sum(axis=1).argmax()]])
    known, raised = mixes @ samples.T, np.ones(len(mixes))
    np.maximum.at(raised, known.argmax(axis=0), loads.max(axis=0) / known.max(axis=0).clip(min=1e-9))
    takt, today = floor.line.takt or 0, slice(0, len(samples) - _SAMPLES)
    fitting = known[:, today][:, loads[:, today].max(axis=0) <= takt]
    return np.asarray(mixes * np.minimum(raised, takt / fitting.max(axis=1, initial=1e-9))[:, None])


def _stations_like(floor: Floor, plan: Assignment | None) -> Floats:
    """Times by station and model: a plan's workplaces, and then those with one task exchanged; or else random tasks."""
    rng, tasks = np.random.default_rng(0), floor.line.tasks
    times = np.array([[task.standard_time(model) for model in floor.shares] for task in tasks])
    row = {task.id: index for index, task in enumerate(tasks)}
    places = (
        [[row[step.id] for step in place.tasks if step.id in row] for _, place in plan.workplaces()] if plan else []
    )
    if not (places := list(filter(None, places))):
        at_a_station = int(np.clip((floor.line.takt or 0) / max(times.mean(), 1e-9), 1, 20))
        return np.asarray(times[rng.integers(len(times), size=(_SAMPLES, at_a_station))].sum(axis=1))
    others = [[*rng.permutation(places[n % len(places)])[1:], rng.integers(len(times))] for n in range(_SAMPLES)]
    return np.array([times[rows].sum(axis=0) for rows in (*places, *others)])


def runs_of(floor: Floor, sequence: Sequence[str], window: float, replicas: int) -> Floats:
    """The mixes of runs of many lengths, from starts all along the sequence."""
    is_model = np.array(sequence)[:, None] == np.array(list(floor.shares))
    mixes = [np.eye(len(floor.shares))[is_model.any(axis=0)] / (1 + (window - 1) / replicas)]
    for replica in range(replicas):
        counts = np.pad(is_model[replica::replicas].cumsum(axis=0), ((1, 0), (0, 0)))
        for length in _LENGTHS[len(counts) > _LENGTHS]:
            runs = (counts[length:] - counts[:-length])[:: 1 + len(sequence) // _MOST_STARTS]
            distinct = np.unique(runs @ _marks(len(floor.shares)), return_index=True)[1]
            mixes.append(runs[distinct] / (length + (window - 1) / replicas))
    return np.vstack(mixes)


def _marks(size: int) -> Floats:
    """Numbers whose sums tell runs apart."""
    return np.asarray(np.sqrt(np.arange(2, size + 2) + np.pi))
