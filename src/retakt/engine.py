"""All that the services use of the engine, besides the documents, the readers of files and the public API.

It is not public. `make lint` keeps the services from reaching past it, so whatever lies behind may change freely.
"""

from retakt.api import valid_plan
from retakt.decide.assumptions import costly_assumptions, without_precedence
from retakt.decide.by_hand import moved, prospects
from retakt.decide.cover import cover
from retakt.decide.decision import Decision, decide, look_again
from retakt.decide.handover import admitted, next_steps, terms_in
from retakt.decide.launching import by_the_clock
from retakt.decide.loans import basis_of
from retakt.decide.memory import search_request
from retakt.decide.mending import mending_policy
from retakt.decide.outlook import outlook
from retakt.decide.planning import SearchNeeded, search_threads
from retakt.decide.rejection import reject, reject_unreadable
from retakt.decide.repeats import digest, is_repeat
from retakt.decide.replaying import Replay
from retakt.decide.sequences import sequence, sequencing_of
from retakt.decide.state import LineState, Standing, Trouble
from retakt.decide.studies import compare, remedies_for, request_from_plan, simulate
from retakt.decide.timers import facts_for, next_wakeup
from retakt.decide.timetable import shifts_after
from retakt.decide.tradeoffs import tradeoffs
from retakt.decide.trouble import trouble_of
from retakt.kpis.change import changes
from retakt.kpis.measure import measure
from retakt.plant.advice import STAFFING_SECONDS, staffing
from retakt.plant.site import Site, Which
from retakt.plant.training import USUAL_ABSENCE, training_plan
from retakt.rules.changeovers import Changeover, after_each
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.overload import Post, drift_of, posts_of
from retakt.rules.schedule import Schedule
from retakt.rules.timing import duration, weighted
from retakt.rules.validity import faults
from retakt.solver.budget import Clock
from retakt.twin import pair_orders, twin_line
from retakt.warmup import warm_up

__all__ = [
    "STAFFING_SECONDS",
    "TOLERANCE",
    "USUAL_ABSENCE",
    "Changeover",
    "Clock",
    "Decision",
    "Floor",
    "LineState",
    "Post",
    "Replay",
    "Schedule",
    "SearchNeeded",
    "Site",
    "Standing",
    "Trouble",
    "Which",
    "admitted",
    "after_each",
    "basis_of",
    "by_the_clock",
    "changes",
    "compare",
    "costly_assumptions",
    "cover",
    "decide",
    "digest",
    "drift_of",
    "duration",
    "facts_for",
    "faults",
    "is_repeat",
    "look_again",
    "measure",
    "mending_policy",
    "moved",
    "next_steps",
    "next_wakeup",
    "outlook",
    "pair_orders",
    "posts_of",
    "prospects",
    "reject",
    "reject_unreadable",
    "remedies_for",
    "request_from_plan",
    "search_request",
    "search_threads",
    "sequence",
    "sequencing_of",
    "shifts_after",
    "simulate",
    "staffing",
    "terms_in",
    "tradeoffs",
    "training_plan",
    "trouble_of",
    "twin_line",
    "valid_plan",
    "warm_up",
    "weighted",
    "without_precedence",
]
