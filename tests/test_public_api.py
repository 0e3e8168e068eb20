"""What programs may rely on. A name or an argument here may be added to, and never taken away."""

import inspect

import retakt
from retakt_services import client


def test_the_public_names():
    assert set(retakt.__all__) >= {
        *("Blocked", "Event", "InvalidInput", "Kpis", "Line", "Plan", "Policy", "Verdict"),
        *("balance", "check", "replay", "warm_up"),
        *("Scenario", "Simulation", "Tradeoffs", "simulate", "tradeoffs"),
        *("Sequencing", "sequence"),
    }
    assert set(client.__all__) >= {"Client", "ServiceError", "new_event"}


def test_the_arguments():
    promised = {retakt.balance: ["line", "current"], retakt.check: ["line", "plan"], retakt.replay: ["events", "until"]}
    promised |= {
        retakt.simulate: ["line", "plan"],
        retakt.tradeoffs: ["line", "plan", "kind"],
        retakt.sequence: ["line", "plan"],
        retakt.warm_up: ["line"],
    }
    for function, arguments in promised.items():
        assert list(inspect.signature(function).parameters)[: len(arguments)] == arguments
