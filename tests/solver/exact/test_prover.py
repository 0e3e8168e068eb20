from types import SimpleNamespace

import pytest

import retakt
from retakt.engine import decide
from retakt.model.policy import Policy
from retakt_services.demo.shift import play_shift
from tests.support.lines import MONDAY, line, numbered, tasks


def test_times_that_need_more_than_32_bits_do_not_lead_to_a_false_proof():
    """Thirds of a mix make the ticks very fine."""
    times = [20, {"M": 0, "N": 20}, 25, {"M": 10, "N": 25}, {"M": 10, "N": 25}, 25, 10]
    rules = {
        "a": {"skills": ["weld"], "position": "p"},
        "c": {"after": ["b"]},
        "d": {"after": ["c"], "position": "p"},
        "g": {"after": ["e"], "skills": ["paint"], "position": "q"},
    }
    slow = {"skills": ["weld", "paint"], "time_factor": 1.25}
    document = line(
        tasks(*times, **rules),
        layout="multi_manned",
        demand={"horizon": 480, "units": {"M": 4, "N": 2}},
        stations=numbered("S", 4),
        workers=numbered("W", 3, W1=slow, W3=slow),
        together=[["f", "d"]],
        window=1.3,
        walking={"p": {"q": 2}},
        setups={"forward": {"a": {"b": 3}}},
        policy={"iterations": 10_000, "worker_value": 0, "mix": "sequenced"},
    )
    assert not retakt.check(document, retakt.balance(document)).faults


@pytest.mark.parametrize("seed", [0, 1])
def test_every_decision_of_the_demo_is_proven(seed):
    """Its line has replicas, three models, skills, and tasks that must stay apart."""
    state, proofs = None, []
    client = SimpleNamespace(plan=lambda _: state.standing.plan)
    for _, each in play_shift(client):
        state, outgoing = decide(state, [each], MONDAY, overrides=Policy(iterations=2_000_000, seed=seed))
        proofs.append(outgoing[0].data.search.optimal)
    assert proofs == [True] * 5
