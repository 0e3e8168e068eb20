"""All that the services use of the engine, besides the documents, the readers of files and the public API.

It is not public. `make lint` keeps the services from reaching past it, so whatever lies behind may change freely.
"""

from retakt.api import valid_plan
from retakt.decide.decision import Decision, decide, look_again
from retakt.decide.given_plans import mending_policy
from retakt.decide.memory import request_from_plan
from retakt.decide.rejection import envelope_of, excerpt_of, reject, reject_unreadable
from retakt.decide.standing import Trouble
from retakt.decide.state import LineState, next_wakeup
from retakt.decide.state_index import StateIndex
from retakt.decide.stored_parts import ADDITIONS, LEDGER_PARTS, Parts, Piece, join_parts
from retakt.decide.trouble import trouble_of, trouble_to_look_at
from retakt.facts.repeats import digest, is_remembered_in
from retakt.kpis.change import changes
from retakt.kpis.measure import measure
from retakt.model.shifts import Which
from retakt.planning.planner import SearchNeeded, search_threads
from retakt.plant.advice import STAFFING_SECONDS, staffing
from retakt.plant.loan_steps import admitted, end_of_a_wait, next_steps, terms_in
from retakt.plant.site import Site
from retakt.plant.training import USUAL_ABSENCE, training_plan
from retakt.privacy.absence_attributes import AbsenceAttributes, without_absence_attributes
from retakt.privacy.erasure import Erasure
from retakt.privacy.person import Person
from retakt.replaying import Replay
from retakt.rules.changeovers import Changeover, after_each
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.overload import Post, drift_of, posts_of
from retakt.rules.schedule import Schedule
from retakt.rules.timing import duration, weighted
from retakt.rules.validity import faults
from retakt.solver.budget import Clock
from retakt.studies.absences import cover
from retakt.studies.assumptions import costly_assumptions, without_precedence
from retakt.studies.by_hand import moved, prospects
from retakt.studies.outlook import outlook
from retakt.studies.previews import LongerSearch, Preview, preview
from retakt.studies.remedies import remedies_for
from retakt.studies.rotation import rotate
from retakt.studies.sequences import sequence, sequencing_of
from retakt.studies.simulations import compare, simulate
from retakt.studies.tradeoffs import tradeoffs
from retakt.twin import pair_orders, twin_line
from retakt.views import LineSnapshot, ShiftSnapshot
from retakt.warmup import warm_up

__all__ = [
    "ADDITIONS",
    "LEDGER_PARTS",
    "STAFFING_SECONDS",
    "TOLERANCE",
    "USUAL_ABSENCE",
    "AbsenceAttributes",
    "Changeover",
    "Clock",
    "Decision",
    "Erasure",
    "Floor",
    "LineSnapshot",
    "LineState",
    "LongerSearch",
    "Parts",
    "Person",
    "Piece",
    "Post",
    "Preview",
    "Replay",
    "Schedule",
    "SearchNeeded",
    "ShiftSnapshot",
    "Site",
    "StateIndex",
    "Trouble",
    "Which",
    "admitted",
    "after_each",
    "changes",
    "compare",
    "costly_assumptions",
    "cover",
    "decide",
    "digest",
    "drift_of",
    "duration",
    "end_of_a_wait",
    "envelope_of",
    "excerpt_of",
    "faults",
    "is_remembered_in",
    "join_parts",
    "look_again",
    "measure",
    "mending_policy",
    "moved",
    "next_steps",
    "next_wakeup",
    "outlook",
    "pair_orders",
    "posts_of",
    "preview",
    "prospects",
    "reject",
    "reject_unreadable",
    "remedies_for",
    "request_from_plan",
    "rotate",
    "search_threads",
    "sequence",
    "sequencing_of",
    "simulate",
    "staffing",
    "terms_in",
    "tradeoffs",
    "training_plan",
    "trouble_of",
    "trouble_to_look_at",
    "twin_line",
    "valid_plan",
    "warm_up",
    "weighted",
    "without_absence_attributes",
    "without_precedence",
]
