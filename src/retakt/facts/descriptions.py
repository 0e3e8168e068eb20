"""Events in a supervisor's words."""

from retakt.model import events
from retakt.text import amount, counted, listed, named

_MOMENT = "%Y-%m-%d %H:%M %Z"
_PLAIN = {
    events.LineDefined: "The line was defined",
    events.LineChanged: "The line's stations, tools or rules changed",
    events.ScheduleChanged: "The schedule changed",
    events.RosterChanged: "The roster changed",
    events.RebalanceRequested: "A rebalance was requested",
    events.TimesObserved: "Task times were observed",
    events.PlanAdopted: "A plan was chosen",
    events.PlanApproved: "The proposal was approved",
    events.PlanDeclined: "The proposal was declined",
    events.LineRetired: "The line was retired",
}


def describe(payload: events.Payload) -> str:
    match payload:
        case events.Change(effective=start) if start:
            return f"{describe(payload.replacing(effective=None))}, from {start:{_MOMENT}}"
        case events.DemandChanged(units=units) if units:
            return f"Demand changed to {listed(f'{amount(count)} of {model}' for model, count in units.items())}"
        case events.DemandChanged(sequence=order) if order:
            return f"Demand changed to a fixed order of {counted(len(order), 'unit')}"
        case events.UnitsLaunched():
            return f"{counted(payload.count, 'unit')} launched"
        case events.UnitsBuilt():
            return f"{counted(payload.count, 'unit')} built"
        case events.DemandChanged():
            return f"The takt changed to {amount(payload.cycle_time or 0)}"
        case events.RosterChanged(loan=terms, update=[guest]) if terms and terms.is_extension:
            return f"{guest.id} is borrowed until {terms.until:{_MOMENT}}"
        case events.WorkerAbsent(loan=terms) if terms and (transfer := terms.of(payload.worker)):
            return f"{payload.worker} is lent to {transfer.borrower}"
        case events.RosterChanged(loan=terms) if terms:
            borrowed = [f"{worker.id} is borrowed" for worker in payload.add]
            borrowed += [f"The record of {worker.id} has changed on their own line" for worker in payload.update]
            return ". ".join(borrowed + [f"The loan of {name} has ended" for name in payload.remove])
        case events.PlanAdopted(previewed=shift) if shift:
            return "The previewed plan was applied"
        case events.WorkerAbsent():
            return f"{payload.worker} is absent" + (f" from {payload.start:{_MOMENT}}" if payload.start else "")
        case events.WorkerReturned(booking=start) if start:
            return f"{payload.worker} is no longer absent from {start:{_MOMENT}}"
        case events.WorkerReturned():
            return f"{payload.worker} is back"
        case events.StationDown():
            when = f" from {payload.start:{_MOMENT}}" if payload.start else ""
            return f"Station {payload.station} is down{when}" + (f": {payload.reason}" if payload.reason else "")
        case events.StationRestored(booking=start) if start:
            return f"Station {payload.station} is no longer down from {start:{_MOMENT}}"
        case events.StationRestored():
            return f"Station {payload.station} is restored"
        case events.ProductRevised():
            tasks = [*(task.id for task in (*payload.add, *payload.update)), *payload.remove]
            what = named("task", tasks) if tasks or not payload.setups else "the setups"
            return f"{f'Revision {payload.revision}' if payload.revision else 'A revision'} of {what}"
    return _PLAIN[type(payload)]


def describe_people(change: events.RosterChanged) -> str:
    """With names, and so not for the history, which outlasts their time on the line."""
    phrases = [f"{worker.id} joins" for worker in change.add]
    for worker in change.update:
        phrases.append(
            f"{worker.id} goes to crew {worker.crew}" if worker.crew else f"the record of {worker.id} changes"
        )
    phrases += [f"{name} leaves" for name in change.remove]
    return f"Roster: {listed(phrases)}"
