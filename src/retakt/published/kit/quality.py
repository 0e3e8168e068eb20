"""Simaria's measures of a balance, from each station's load by leg and model."""

from retakt.compiling.kernels import Ints, inline, routine
from retakt.published.kit.instance import Instance


@inline
def _concentration(squares: float, whole: float, parts: int) -> float:
    """n / (n - 1) * sum of (part / whole - 1 / n)^2, from the sum of the parts' squares."""
    return (parts * squares / whole**2 - 1) / (parts - 1) if parts > 1 and whole > 1e-6 else 0.0


@routine
def quality(instance: Instance, load: Ints, replicas: Ints, cycle: float) -> tuple[int, float, float]:
    """The workers, the weighted efficiency WE (4.16), and B_b + B_w (4.17, 4.18).

    On a U-line each pair of models counts alike (5.13 to 5.17).
    """
    is_u, models = instance.legs == 2, instance.models
    workers = stations = stations_idle = 0
    all_idle = all_squares = within = 0.0
    for station in range(len(replicas)):
        if replicas[station]:
            idle = squares = 0.0
            for front in range(models):
                for back in range(models if is_u else 1):
                    spare = replicas[station] * cycle - load[station, 0, front] - load[station, 1, back]
                    spare *= 1 / models**2 if is_u else instance.shares[front]
                    idle, squares = idle + spare, squares + spare**2
            workers, stations, stations_idle = workers + replicas[station], stations + 1, stations_idle + (idle > 1e-6)
            all_idle, all_squares = all_idle + idle, all_squares + idle**2
            within += _concentration(squares, idle, models**2 if is_u else models)
    unevenness = _concentration(all_squares, all_idle, stations) + within / max(1, stations_idle)
    return workers, 1 - all_idle / (workers * cycle), unevenness
