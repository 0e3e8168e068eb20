"""Random events that fit a line as it is now. Each function returns a type and data, or None if it has none."""

import copy
from datetime import timedelta

from tests.stateful.draws import HORIZON, SKILLS, draw_order, draw_units


class News:
    def __init__(self, world, line, rng, master):
        self.world, self.line, self.rng, self.master = world, line, rng, master
        self.now, self.watch = world.now, world.watches[line]
        self.sheet = world.account.sheet(line, world.now)
        self.document = self.sheet.document

    def absence(self):
        worker = self._someone()
        return worker and ("worker.absent", {"worker": worker} | self._span())

    def return_(self):
        told = [
            each.data for each in self.world.account.told if each.type == "worker.absent" and each.line == self.line
        ]
        known = [each for each in told if self._is_known(each["worker"])]
        absence = self.rng.choice(known) if known and self.rng.random() < 0.8 else {"worker": self._someone()}
        extra = self.rng.choice([{}, {}, {"cancel_upcoming": True}, _stated({"from": absence.get("from")})])
        return absence["worker"] and ("worker.returned", {"worker": absence["worker"]} | extra)

    def demand(self):
        units = draw_units(self.rng)
        if self.rng.random() < 0.3 and self.document.get("demand"):  # Another mix at the same takt.
            units = dict(zip("MN", reversed(self.document["demand"]["units"].values()), strict=True))
        data = {"horizon": HORIZON, "units": units} | self._perhaps_an_order(units)
        if self.rng.random() < 0.15:
            data = {"cycle_time": self.rng.choice([35, 48, 70])}
        return "demand.changed", data | self._perhaps_a_date()

    def schedule(self):
        shifts = [
            each for each in self.world.account.shifts(self.line, self.now) if each.end > self.now - timedelta(hours=1)
        ]
        entries = list(map(self._entry, self.rng.sample(shifts[:3], min(len(shifts), self.rng.randint(1, 2)))))
        return entries and ("schedule.changed", {"shifts": entries})

    def revision(self):
        added = [task["id"] for task in self.document["tasks"] if task["id"].startswith("x")]
        new = {"id": f"x{len(self.world.diary)}", "time": 15, "after": ["a"]}
        new |= {"bench": "B3"} if self.document.get("benches") else {}
        changes = [{"update": [{"id": self.rng.choice("abcd"), "time": self.rng.choice([5, 20, 35])}]}] * 3
        changes.append({"remove": added[:1]} if added else {"add": [new]})
        name = self.rng.choice([{}, {"revision": "R1"}, {"revision": "R2"}])
        return "product.revised", self.rng.choice(changes) | name | self._perhaps_a_date()

    def roster(self):
        if "workers" not in self.document:
            return None
        worker, skills = self._someone(), self.rng.sample(SKILLS, self.rng.randint(0, 2))
        new = {"id": f"{self.line}n{len(self.world.diary)}", "skills": skills}
        changes = [{"update": [{"id": worker, "skills": skills}]}] * 3 + [{"add": [new]}]
        changes.append({"update": [{"id": worker, "levels": {"weld": self.rng.choice([1, 3])}}]})
        changes.append(
            {"update": [{"id": worker, "certified_until": {"paint": self._in(self.rng.choice([0, 1, 8, 48]))}}]}
        )
        if len(self.document["workers"]) > 2:
            changes.append({"remove": [worker]})
        if self.world.account.homes.get(worker) == self.line and any(
            "crew" in each for each in self.document["workers"]
        ):
            changes.append({"update": [{"id": worker, "crew": self.rng.choice("AB")}]})
        is_own = self.world.account.homes.get(worker) == self.line
        return "roster.changed", self.rng.choice(changes) | (self._perhaps_a_date() if is_own else {})

    def breakdown(self):
        spans = [(name, start) for name, own in self.sheet.downtimes.items() for start, end in own if self.now < end]
        if spans and self.rng.random() < 0.6:
            station, start = self.rng.choice(spans)
            extra = self.rng.choice([{}, {"cancel_upcoming": True}, {"from": start.isoformat()}])
            return "station.restored", {"station": station} | extra
        listed = [each["id"] for each in self.document.get("stations", [])]
        stations = listed or [each.id for each in self.watch.plan.stations] if listed or self.watch.plan else []
        return stations and ("station.down", {"station": self.rng.choice(stations)} | self._span())

    def rules(self):
        changes = [{"apart": [self.rng.sample("abcd", 2)]}, {"apart": []}, {"equipment": {"drill": 2}}]
        changes += [{"max_stations_per_worker": self.rng.choice([1, 2])}, {"window": 1.5}, {"tool_change": 1}]
        change = self.rng.choice(changes)
        return "line.changed", change | (self._perhaps_a_date() if change.keys() & {"apart", "equipment"} else {})

    def request(self):
        fields = [{}, {}, {"max_moves": 1}, {"worker_value": 20}, {"mix": "average"}, {"approve_above": 0}]
        return "rebalance.requested", self.rng.choice(fields)

    def launch(self):
        plan = self.watch.plan
        return plan and plan.sequence and ("units.launched", {"count": self.rng.randint(0, len(plan.sequence))})

    def count(self):
        shift = self.world.account.running(self.line, self.now)
        usual = round((self.now - shift.start) / timedelta(minutes=48)) if shift else 5
        return "units.built", {"count": max(0, usual + self.rng.choice([-3, -2, -1, 0, 0, 1, 3]))}

    def observation(self):
        """Times that are just what the task's workers should need, or else a clear drift."""
        plan, tasks = self.watch.plan, {task["id"]: task for task in self.document["tasks"]}
        name = self.rng.choice("acd")
        if not plan or self.watch.given or isinstance(tasks[name]["time"], dict):
            return None
        people = [
            w for _, place in plan.workplaces() if name in [step.id for step in place.tasks] for w in place.workers
        ]
        if "workers" in self.document and not set(people) <= self.world.account.homes.keys():
            return None
        paces = [
            self.world.account.person(w, self.now).get("time_factor", 1) if "workers" in self.document else 1
            for w in people
        ]
        drift = self.rng.choice([1, 1, 1.4])
        time = drift * tasks[name]["time"] * sum(paces) / len(paces)
        data = {"times": {name: [time * share for share in (0.98, 1, 1.02)] * 7}}
        if len(people) == 1 and self.rng.random() < 0.3:
            data = {"observations": [{"task": name, "time": time, "worker": people[0]}]}
        return "times.observed", data | {"attributes": {"drift": drift}}

    def verdict(self):
        name = self.watch.kpis.proposal
        return name and (self.rng.choice(["plan.approved", "plan.approved", "plan.declined"]), {"proposal": name})

    def adoption(self):
        """An earlier plan, which may no longer hold."""
        plans = self.master.get("plans")
        return plans and ("plan.adopted", {"plan": self.rng.choice(plans)})

    def definition(self):
        """The master data again; now and then with today's demand, or with another plan."""
        master = self.master["definition"]
        if self.rng.random() < 0.3:
            master["line"] |= {name: self.document.get(name) for name in ("demand", "cycle_time")}
        if self.rng.random() < 0.3 and self.master.get("plans"):
            master |= {"plan": self.rng.choice(self.master["plans"]), "repair": self.rng.random() < 0.5}
        return "line.defined", copy.deepcopy(master)

    def _entry(self, shift):
        units = self.rng.choice([draw_units(self.rng), draw_units(self.rng), self.rng.choice([8, 12]), None])
        entry = {"start": shift.start.isoformat(), "units": units}
        entry |= self._perhaps_an_order(units) if isinstance(units, dict) else {}
        if self.rng.random() < 0.1:
            return {"start": entry["start"], "reset": True}
        if self.rng.random() < 0.25:
            entry = {"start": entry["start"], "keep_units": True}
        if "workers" in self.document and entry.get("units", 1) and self.rng.random() < 0.25:
            entry["workers"] = [self._someone()]
        if self.rng.random() < (0.6 if "keep_units" in entry else 0.25):
            entry["end"] = (shift.start + timedelta(hours=self.rng.choice([6, 10]))).isoformat()
        if shift.crew and self.rng.random() < 0.2:
            entry["crew"] = self.rng.choice("AB")
        return entry

    def _span(self):
        start, until = self.rng.choice([(None, None), (None, 1), (None, 8), (None, 30), (1, 2), (2, None), (8, 16)])
        return _stated({"from": start and self._in(start), "until": until and self._in(until)})

    def _perhaps_an_order(self, units):
        return {"sequence": draw_order(self.rng, units)} if self.rng.random() < 0.15 else {}

    def _perhaps_a_date(self):
        return {"effective": self._in(self.rng.choice([1, 8, 16]))} if self.rng.random() < 0.3 else {}

    def _in(self, hours):
        """On the hour. Eight hours and more is the start of a shift."""
        moment = self.now.replace(minute=0, second=0, microsecond=0) + timedelta(hours=hours)
        return (moment - timedelta(hours=(moment.hour - 6) % 8 if hours >= 8 else 0)).isoformat()

    def _someone(self):
        """People on loan are drawn often, on both of their lines."""
        loans = [each for each in self.world.account.loans if each.is_borrowed and self.now < each.until]
        on_loan = [each.worker for each in loans if self.line in (each.lender, each.borrower)]
        if on_loan and self.rng.random() < 0.6:
            return self.rng.choice(on_loan)
        at_work = list(self.watch.plan.worker_stations()) if self.watch.plan else []
        names = [each["id"] for each in self.document["workers"]] if "workers" in self.document else at_work
        return self.rng.choice(names) if names else ""

    def _is_known(self, worker):
        account = self.world.account
        return account.homes.get(worker) if "workers" in self.document else account.is_away(worker, self.now, self.line)


def _stated(fields):
    return {name: value for name, value in fields.items() if value}


#: How often each kind is drawn.
KINDS = {
    News.absence: 8,
    News.return_: 5,
    News.demand: 5,
    News.schedule: 5,
    News.revision: 3,
    News.roster: 4,
    News.breakdown: 3,
    News.rules: 1,
    News.request: 2,
    News.launch: 5,
    News.count: 5,
    News.observation: 3,
    News.verdict: 8,
    News.adoption: 2,
    News.definition: 3,
}
