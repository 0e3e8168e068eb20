"""Retakt keeps assembly lines balanced as the factory changes, moving as few tasks as possible.

The names below are the whole public API. Everything in the submodules may change.
"""

from retakt.api import Blocked, Verdict, balance, check, replay, sequence, simulate, tradeoffs
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.kpis import Kpis
from retakt.model.line import Line
from retakt.model.plan import Plan
from retakt.model.policy import Policy
from retakt.model.scenario import Scenario, Simulation
from retakt.model.sequences import Sequencing
from retakt.model.tradeoffs import Tradeoffs
from retakt.warmup import warm_up

__all__ = [
    "Blocked",
    "Event",
    "InvalidInput",
    "Kpis",
    "Line",
    "Plan",
    "Policy",
    "Scenario",
    "Sequencing",
    "Simulation",
    "Tradeoffs",
    "Verdict",
    "balance",
    "check",
    "replay",
    "sequence",
    "simulate",
    "tradeoffs",
    "warm_up",
]
