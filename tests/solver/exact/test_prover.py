import retakt
from tests.support.lines import line, numbered, tasks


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
