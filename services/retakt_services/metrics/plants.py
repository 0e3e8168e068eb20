"""How each plant is staffed in the running shift. These series come from `serve` or a gateway."""

from collections.abc import Callable, Iterator

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from retakt.model.plants import Plant

_FIGURES: dict[str, tuple[str, Callable[[Plant], float]]] = {
    "units_short": ("Units that its lines are short of their demand", lambda plant: plant.units_short),
    "lines_short": (
        "Lines that are blocked or miss the takt",
        lambda p: sum(e.status != "meets_takt" for e in p.lines),
    ),
    "workers_absent": ("People who are absent", lambda plant: sum(len(each.absent) for each in plant.lines)),
    "workers_spare": (
        "People with no place in a plan, and floaters who are not lent",
        lambda plant: len(plant.floaters) + sum(len(each.spare) for each in plant.lines),
    ),
    "loans": ("People on loan, now or for the coming shift", lambda plant: len(plant.loans_in_force)),
}


class PlantMetrics(Collector):
    def __init__(self, plants: Callable[[], list[Plant]]) -> None:
        self._plants = plants

    def describe(self) -> list[Metric]:
        return []

    def collect(self) -> Iterator[Metric]:
        plants = self._plants()
        for name, (meaning, figure) in _FIGURES.items():
            family = GaugeMetricFamily(f"retakt_plant_{name}", meaning, labels=["plant"])
            for plant in plants:
                family.add_metric([plant.plant], figure(plant))
            yield family
