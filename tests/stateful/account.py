"""The test's own account of the facts. It shares no code with the engine's.

It keeps every accepted event. To answer a question it reads them all again in the order of their times, as if
none had been late, and none had been repeated.
"""

import copy
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import NamedTuple

from retakt import Line
from retakt.rules.floor import Floor
from tests.stateful.draws import SHIFTS

NEVER = datetime.fromisoformat("2999-01-01T00:00:00Z")
_ABOUT_PRESENCE = ("worker.absent", "worker.returned")


class Told(NamedTuple):
    moment: datetime
    id: str
    line: str
    type: str
    data: dict


class Shift(NamedTuple):
    start: datetime
    end: datetime
    crew: str | None
    is_idle: bool
    workers: list

    def is_worked_by(self, person):
        return not self.crew or person.get("crew") in (None, self.crew) or person["id"] in self.workers


@dataclass
class Loan:
    worker: str
    lender: str
    borrower: str
    start: datetime
    until: datetime
    is_lasting: bool
    crew: str | None
    is_lent: bool = True
    is_borrowed: bool = False


@dataclass
class Sheet:
    """What is true of one line."""

    document: dict
    stated_times: dict
    downtimes: dict = field(default_factory=dict)
    down: set = field(default_factory=set)
    count: Told | None = None
    schedule: dict = field(default_factory=dict)
    waiting: dict = field(default_factory=dict)
    """Revisions by name, demands by date and other changes by id, each with its date."""


def moment_in(data, name, default=None):
    return datetime.fromisoformat(data[name]) if data.get(name) else default


class Account:
    def __init__(self):
        self.told, self.loans, self.homes = [], [], {}
        self.today = None

    def note(self, event, arrival):
        """Take an accepted event. A time that is later than its arrival counts as the arrival."""
        moment = min(moment_in(event, "time", arrival), arrival)
        line, type_, data = event["subject"], event["type"].removeprefix("retakt."), event["data"]
        if type_ in ("worker.returned", "station.restored"):
            data = data | {"senders_time": event.get("time")}
        if type_ == "units.built":
            shift = self.running(line, arrival)
            data = data | {"shift": shift and shift.start}
        if type_ == "roster.changed" and "effective" not in data:
            data = self._without_guests(event, moment)
        if type_ == "product.revised" and moment_in(data, "effective", arrival) <= arrival:
            self._unlearn(line, [task["id"] for task in data.get("update", []) if "time" in task])
        if type_ == "product.revised":
            self._keep_what_a_timer_did(line, data.get("revision"), arrival)
        self.told.append(Told(moment, event["id"], line, type_, data))
        self.follow(line, arrival)

    def follow(self, line, now):
        """Someone who has left takes their absences along, and a shift that has ended its counts."""
        self.today = now
        self._follow_the_roster(line, now)
        sheet = self.sheet(line, now)
        shift = sheet and _running(sheet, now)
        counts = [each for each in self.told if (each.line, each.type) == (line, "units.built")]
        for told in counts:
            if not sheet or (told.data["shift"] != (shift and shift.start)) or (_has_shifts(sheet) and not shift):
                self.told.remove(told)

    def learn(self, line, now, task):
        """Take a task's time and spread from the engine. The account cannot tell a drift from noise."""
        stated = self.sheet(line, now).stated_times[task["id"]]
        self.told.append(Told(now, "", line, "learned", {"task": task, "stated": stated}))

    def forget(self, name):
        """For an event that was accepted, and was rejected later: on its date, or by a guest's own line."""
        self.told = [each for each in self.told if each.id != name]

    def floor(self, line, now, shift=None):
        """The floor of the shift that is running at `now`."""
        sheet = self.sheet(line, now)
        document = copy.deepcopy(sheet.document)
        shift = shift or self.running(line, now)
        if shift and shift.start in sheet.schedule:
            _take_the_entry(document, shift, sheet.schedule[shift.start])
        if shift and sheet.count and sheet.count.data["shift"] == shift.start and document["policy"].get("catch_up"):
            takeover = min(each.start for each in _shifts(sheet, now) if each.start > shift.start and not each.is_idle)
            _catch_up(document, shift, sheet.count, takeover)
        if "workers" not in document:
            names = {each.data["worker"] for each in self.told if each.line == line and each.type in _ABOUT_PRESENCE}
            away = {name for name in names if self.is_away(name, now, line)}
            return Floor(Line.read(document), frozenset(away), frozenset(sheet.down))
        people = [each for each in document["workers"] if not each.get("floater")]
        people += [self._as_a_guest(each) for each in self.running_loans(now) if each.borrower == line]
        people = [_certified(each, now) for each in people if not shift or shift.is_worked_by(each)]
        lent = {
            each.worker
            for each in self.loans
            if each.is_lent and each.lender == line != each.borrower and each.start <= now < each.until
        }
        away = {each["id"] for each in people if each["id"] in lent or self.is_away(each["id"], now)}
        return Floor(Line.read(document | {"workers": people}), frozenset(away), frozenset(sheet.down))

    def running_loans(self, now):
        return [each for each in self.loans if each.is_borrowed and each.start <= now < each.until]

    def person(self, name, now):
        roster = self.sheet(self.homes[name], now).document["workers"]
        return next(each for each in roster if each["id"] == name)

    def is_away(self, name, now, line=None):
        """With `line`, for a worker whom that line has named, and who is nobody on any other."""
        absences = []
        for moment, _, where, type_, data in self._until(now):
            if type_ == "line.retired" and where == line:
                absences = []
            elif type_ in _ABOUT_PRESENCE and data["worker"] == name and line in (None, where):
                absences = _after(absences, moment, type_, data)
        return any(start <= now < until for start, until in absences)

    def sheet(self, line, now):
        """None if the line is retired."""
        sheet = None
        for told in (each for each in self._until(now) if each.line == line):
            if sheet:
                _let_time_pass(sheet, told.moment)
            sheet = _after_an_event(sheet, told)
        if sheet:
            _let_time_pass(sheet, now)
            sheet.down = {name for name, spans in sheet.downtimes.items() if any(a <= now < b for a, b in spans)}
        return sheet

    def works_in_shifts(self, line, now):
        return _has_shifts(self.sheet(line, now))

    def running(self, line, now):
        return _running(self.sheet(line, now), now)

    def shifts(self, line, now):
        """Those of yesterday, today and the next days, with the idle ones."""
        return _shifts(self.sheet(line, now), now)

    def _keep_what_a_timer_did(self, line, revision, now):
        """A revision that has taken effect on its date is no longer replaced by one of its name, however old."""
        sheet, named = self.sheet(line, now), (line, "product.revised", revision)
        namesakes = [each for each in self._until(now) if (each.line, each.type, each.data.get("revision")) == named]
        if revision and namesakes and sheet and revision not in sheet.waiting:
            last = namesakes[-1]
            self.told[self.told.index(last)] = last._replace(data=last.data | {"is_done": True})

    def _unlearn(self, line, tasks):
        for told in self.told:
            if (told.line, told.type) == (line, "learned") and told.data["task"]["id"] in tasks:
                told.data["task"].pop("time", None)

    def _until(self, now):
        return sorted((each for each in self.told if each.moment <= now), key=lambda each: each.moment)

    def _as_a_guest(self, loan):
        """The borrower learns of a dated change when it comes, or if that is before the loan."""
        person = self.person(loan.worker, max(self.today, loan.start))
        personal = ("id", "skills", "levels", "certified_until", "time_factor")
        return {name: person[name] for name in personal if name in person} | {"crew": loan.crew}

    def _without_guests(self, event, moment):
        """What a line hears of a guest is true on the guest's own line. To remove a guest only ends the loan."""
        line, data = event["subject"], copy.deepcopy(event["data"])
        for update in list(data.get("update", [])):
            home = self.homes.get(update["id"], line)
            if home != line:
                self.told.append(Told(moment, event["id"], home, "roster.changed", {"update": [update]}))
                data["update"].remove(update)
        for name in list(data.get("remove", [])):
            is_a_guest = any(
                (each.worker, each.borrower) == (name, line) and each.is_borrowed and moment < each.until
                for each in self.loans
            )
            if is_a_guest or self.homes.get(name, line) != line:
                data["remove"].remove(name)
                for loan in self.loans:
                    loan.is_borrowed &= (loan.worker, loan.borrower) != (name, line)
        return data

    def _follow_the_roster(self, line, now):
        sheet = self.sheet(line, now)
        roster = {each["id"] for each in sheet.document.get("workers", [])} if sheet else set()
        gone = {name for name, home in self.homes.items() if home == line} - roster
        self.homes = {name: home for name, home in self.homes.items() if name not in gone} | dict.fromkeys(roster, line)
        self.told = [each for each in self.told if each.type not in _ABOUT_PRESENCE or each.data["worker"] not in gone]
        for loan in self.loans if not sheet else ():
            loan.is_borrowed &= loan.borrower != line
            loan.is_lent &= loan.lender != line


def _after(absences, moment, type_, data):
    """Absences add up, and so do downtimes. Only a booking that has not begun is replaced by another with its start."""
    booked = moment_in(data, "from", moment)
    others = [(start, until) for start, until in absences if start != booked or booked <= moment]
    if type_ in ("worker.absent", "station.down"):
        return [*others, (max(booked, moment), moment_in(data, "until", NEVER))]
    if booked > moment:
        return others
    begun_by = moment_in(data, "senders_time", moment)  # The dates of a booking are on the sender's clock too.
    return [] if data.get("cancel_upcoming") else [(start, until) for start, until in absences if start > begun_by]


def _after_an_event(sheet, told):
    data = copy.deepcopy(told.data)
    effective = moment_in(data, "effective", told.moment)
    match told.type:
        case "line.retired":
            return None
        case "line.defined":
            return _defined(sheet, data["line"])
        case _ if sheet is None:
            pass
        case "line.changed" | "roster.changed":
            sheet.waiting[told.id] = (effective, _change_line if told.type == "line.changed" else _change_roster, data)
            _let_time_pass(sheet, told.moment)
        case "units.built":
            sheet.count = told
        case "demand.changed" if effective > told.moment:
            sheet.waiting[effective] = (effective, _change_demand, data)
        case "demand.changed":
            _change_demand(sheet, data)
            shift = _running(sheet, told.moment)
            if shift and "units" in sheet.schedule.get(shift.start, {}) and "effective" not in data:
                sheet.schedule[shift.start]["has_line_demand"] = True
            if shift and shift.start in sheet.schedule and "effective" not in data:
                sheet.schedule[shift.start].pop("units_end", None)
        case "schedule.changed":
            for entry in data["shifts"]:
                _change_the_schedule(sheet.schedule, moment_in(entry, "start"), entry)
        case "product.revised":
            name = data.get("revision", told.id)
            sheet.waiting.pop(name, None)
            sheet.waiting[told.id if data.get("is_done") else name] = (effective, _revise, data)
            _let_time_pass(sheet, told.moment)
        case "station.down" | "station.restored":
            station = data["station"]
            sheet.downtimes[station] = _after(sheet.downtimes.get(station, []), told.moment, told.type, data)
        case "learned" if sheet.stated_times.get(data["task"]["id"]) == data["stated"]:
            _edit(sheet.document["tasks"], {"update": [data["task"]]})
    return sheet


def _defined(sheet, document):
    """A learned time stays while the stated time is unchanged."""
    stated = {task["id"]: (task["time"], task.get("stddev")) for task in document["tasks"]}
    if sheet is None:
        return Sheet(document, stated)
    known = {task["id"]: task for task in sheet.document["tasks"]}
    for task in document["tasks"]:
        if task["id"] in known and sheet.stated_times[task["id"]] == stated[task["id"]]:
            task.update(time=known[task["id"]]["time"], stddev=known[task["id"]].get("stddev"))
    for entry in sheet.schedule.values():
        if entry.get("has_line_demand"):
            entry.setdefault("kept", {name: sheet.document.get(name) for name in ("demand", "cycle_time")})
    sheet.document, sheet.stated_times = document, stated
    if "stations" in document:
        sheet.downtimes = {each["id"]: sheet.downtimes.get(each["id"], []) for each in document["stations"]}
    return sheet


def _let_time_pass(sheet, now):
    for key, (effective, change, data) in sorted(sheet.waiting.items(), key=lambda each: each[1][0]):
        if effective <= now:
            del sheet.waiting[key]
            change(sheet, data)


def _change_the_schedule(schedule, start, entry):
    """An entry with no key "units" leaves the shift at the line's own demand."""
    if entry.get("reset"):
        schedule.pop(start, None)
    elif entry.get("keep_units"):
        old = schedule.get(start, {})
        end_so_far = {"units_end": moment_in(old, "end", start + timedelta(hours=8))} if "end" in entry else {}
        schedule[start] = end_so_far | old | entry
    else:
        schedule[start] = {"units": None} | entry


def _change_line(sheet, data):
    tools = sheet.document.get("equipment", {}) | data.get("equipment", {})
    capacities = sheet.document.get("capacities", {}) | data.get("capacities", {})
    sheet.document.update(data, equipment=tools, capacities=capacities)
    sheet.document.pop("effective", None)


def _change_roster(sheet, data):
    _edit(sheet.document["workers"], data)


def _certified(person, now):
    ended = [skill for skill in person.get("certified_until", {}) if moment_in(person["certified_until"], skill) <= now]
    return person | {"levels": person.get("levels", {}) | dict.fromkeys(ended, 0)}


def _catch_up(document, shift, count, takeover):
    demand = document.get("demand")
    takt = demand["horizon"] / sum(demand["units"].values()) if demand else document.get("cycle_time")
    units_left = (shift.end - shift.start) / timedelta(minutes=takt) - count.data["count"] if takt else 0
    if units_left >= 0.5:
        ratio = (min(shift.end, takeover) - count.moment) / timedelta(minutes=takt) / units_left
        document.update({"replicate_above": takt} if document.get("replicate_above") == "takt" else {})
        _stretch(document, ratio if ratio > 0 else 1)


def _stretch(document, ratio):
    if document.get("demand"):
        document["demand"]["horizon"] *= ratio
    elif document.get("cycle_time"):
        document["cycle_time"] *= ratio


def _change_demand(sheet, data):
    demand = {name: data[name] for name in ("horizon", "units", "sequence") if data.get(name)}
    sheet.document.update(demand=demand or None, cycle_time=data.get("cycle_time"))
    for entry in sheet.schedule.values():
        entry.pop("kept", None)


def _revise(sheet, data):
    """Only a task that the story has added is ever removed, so nothing else names it."""
    _edit(sheet.document["tasks"], data)
    for task in [*data.get("add", []), *data.get("update", [])]:
        time, stddev = sheet.stated_times.get(task["id"], (None, None))
        sheet.stated_times[task["id"]] = (task.get("time", time), task.get("stddev", stddev))


def _edit(parts, data):
    parts.extend(data.get("add", []))
    for update in data.get("update", []):
        for part in parts:
            part.update(update if part["id"] == update["id"] else {})
    parts[:] = [part for part in parts if part["id"] not in data.get("remove", [])]


def _has_shifts(sheet):
    return any("end" in shift for shift in sheet.document.get("calendar", {}).get("shifts", []))


def _shifts(sheet, now):
    midnight = now.replace(hour=0, minute=0, second=0, microsecond=0)
    for day in range(-1, 6) if _has_shifts(sheet) else ():
        for usual in sheet.document["calendar"]["shifts"]:
            start, end = (midnight + timedelta(days=day, hours=hour) for hour in SHIFTS[usual["name"]][:2])
            entry = sheet.schedule.get(start, {})
            crew = entry.get("crew") or usual.get("crew")
            if isinstance(crew, list):
                crew = crew[(start.date() - date.fromisoformat(sheet.document["calendar"]["rotation_start"])).days % 2]
            yield Shift(start, moment_in(entry, "end", end), crew, not entry.get("units", 1), entry.get("workers", []))


def _running(sheet, now):
    running = [shift for shift in _shifts(sheet, now) if shift.start <= now < shift.end and not shift.is_idle]
    return running[-1] if running else None


def _take_the_entry(document, shift, entry):
    if entry.get("has_line_demand") or "units" not in entry:
        document.update(copy.deepcopy(entry.get("kept", {})))
        _stretch(document, (shift.end - shift.start) / (entry.get("units_end", shift.end) - shift.start))
        return
    units = entry["units"]
    if not isinstance(units, dict):
        units = {model: share * units for model, share in Line.read(document).shares.items()}
    horizon = (shift.end - shift.start) / timedelta(minutes=1)
    document.update(cycle_time=None, demand={"horizon": horizon, "units": units, "sequence": entry.get("sequence")})
