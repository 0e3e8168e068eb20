"""The KPIs against the figures that the papers work out."""

import json
from pathlib import Path

import pytest

from retakt.kpis.balance import balance_between, balance_within
from retakt.kpis.change import similarity
from retakt.kpis.layouts import pilati

GAMBERINI = json.loads((Path(__file__).parents[1] / "data/stochastic-40.json").read_text())
SHARES = [0.2, 0.2, 0.4, 0.2]
NONE = [0, 0, 0, 0]


@pytest.mark.parametrize(
    ("idle", "between", "within"),
    [
        ([[6, 6, 3, 6]] * 4, 0, 0),
        ([[24, 0, 0, 0], [0, 24, 0, 0], [0, 0, 12, 0], [0, 0, 0, 24]], 0, 1),
        ([[12, 0, 0, 0], [0, 12, 0, 0], [6, 6, 3, 6], [6, 6, 9, 18]], 0.13, 0.52),
        ([[12, 0, 0, 0], [0, 12, 0, 0], [0, 0, 0, 12], [12, 12, 12, 12]], 0.25, 0.76),
        ([NONE, NONE, NONE, [24, 24, 12, 24]], 1, 0),
    ],
)
def test_simarias_figure_4_1(idle, between, within):
    assert balance_between(idle, SHARES) == pytest.approx(between, abs=0.0051)
    assert balance_within(idle, SHARES) == pytest.approx(within, abs=0.0051)


def stations(groups):
    return {task: index for index, group in enumerate(groups) for task in group}


@pytest.mark.parametrize("method", ["kottas_lau", "multiple_single_pass"])
def test_gamberinis_similarity_factors(method):
    found = similarity(stations(GAMBERINI["initial"]), stations(GAMBERINI[method]["stations"]))
    assert found == pytest.approx(GAMBERINI[method]["similarity"], abs=0.005)


def test_pilatis_objective_for_the_car():
    """Section 7.1: 29.65 h of work, 20 workers at 10 stations, LE 89.85% and SI 168 s give 1.74."""
    work, longest = 29.65 * 3600, 29.65 * 3600 / 20 / 0.8985
    # The paper gives no loads. These have its work and its smoothness: nine are 450 s lighter and nine heavier.
    idle = [0] + [(20 * longest - work) / 19 + 450 * sign for sign in [0] + [-1, 1] * 9]
    figures = pilati(work, [longest - each for each in idle], stations=10, cycle=5952, most_workers=3)
    assert figures.line_efficiency == pytest.approx(0.8985)
    assert figures.smoothness == pytest.approx(168, abs=0.5)
    assert figures.objective == pytest.approx(1.74, abs=0.01)


def test_pilatis_smoothness_worked_by_hand():
    assert pilati(23, [10, 7, 6], stations=2, cycle=10, most_workers=2).smoothness == pytest.approx(5 / 3)
