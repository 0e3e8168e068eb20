"""Retakt keeps assembly lines balanced as the factory changes, moving as few tasks as possible.

The names below are the whole public API. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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

#: A name is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "retakt.api": ("Blocked", "Verdict", "balance", "check", "replay", "sequence", "simulate", "tradeoffs"),
    "retakt.model.errors": ("InvalidInput",),
    "retakt.model.events": ("Event",),
    "retakt.model.kpis": ("Kpis",),
    "retakt.model.line": ("Line",),
    "retakt.model.plan": ("Plan",),
    "retakt.model.policy": ("Policy",),
    "retakt.model.scenario": ("Scenario", "Simulation"),
    "retakt.model.sequences": ("Sequencing",),
    "retakt.model.tradeoffs": ("Tradeoffs",),
    "retakt.warmup": ("warm_up",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(module), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
