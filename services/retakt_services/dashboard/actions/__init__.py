"""What the dashboard's forms ask for, and the events that each comes to."""

from typing import Annotated

from pydantic import Field

from retakt.model.base import Document
from retakt_services.dashboard.actions.people import Departure, NewWorker, Qualification, Training
from retakt_services.dashboard.actions.plan import (
    Breakdown,
    Choice,
    Cure,
    Move,
    NewDemand,
    Presence,
    Rebalance,
    Verdict,
)
from retakt_services.dashboard.actions.tasks import NewTime, Pin, Precedence
from retakt_services.dashboard.actions.week import Booking, Cancellation, ScheduleFile, ShiftDemand, ShiftReset

_ForThePlan = Presence | NewDemand | Breakdown | Move | Choice | Verdict | Cure | Rebalance
_ForTheWeek = ShiftDemand | ShiftReset | ScheduleFile | Booking | Cancellation
_ForTheLine = Pin | NewTime | Precedence | NewWorker | Departure | Training | Qualification


class Action(Document):
    form: Annotated[_ForThePlan | _ForTheWeek | _ForTheLine, Field(discriminator="action")]
