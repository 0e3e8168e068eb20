"""Some lines under the decision function, with a clock, the timers and the steps of loans, as a service has them."""

import copy
import itertools
import json
from collections import defaultdict
from datetime import datetime, timedelta

from retakt.engine import LineState, admitted, decide, next_steps, next_wakeup
from retakt.model.events import Event
from tests.stateful.account import Account, Loan, moment_in
from tests.stateful.checks import Watch, check_what_is_kept
from tests.support.lines import MONDAY
from tests.support.shelves import Store

LOANS = "retakt/loans"


class World:
    def __init__(self, *, running_first=False):
        self._is_wanted = (lambda: False) if running_first else None
        self.now, self.states, self.account = MONDAY, {}, Account()
        self.watches = defaultdict(Watch)
        self.diary = []
        """Each decision's time and events. A failing story prints them."""
        self._numbers, self._seen = itertools.count(1), set()
        self._store = Store(largest=500)

    def fork(self):
        """A copy in which things can be tried."""
        other = copy.copy(self)
        other.states, other.diary, other._seen = dict(self.states), self.diary, set(self._seen)
        other.account = copy.deepcopy(self.account)
        other.watches = defaultdict(Watch, {line: watch.copy() for line, watch in self.watches.items()})
        return other

    @property
    def lines(self):
        """Those that are not retired."""
        return [line for line in self.states if self.account.sheet(line, self.now)]

    def as_of_now(self, line):
        """The line's state with the units that the clock has launched since its last decision."""
        return decide(self.states.get(line), [], self.now).state

    def event(self, line, type_, data=None):
        envelope = {"specversion": "1.0", "source": "mes", "id": f"e{next(self._numbers)}", "subject": line}
        return envelope | {
            "type": f"retakt.{type_.removeprefix('retakt.')}",
            "time": self.now.isoformat(),
            "data": data or {},
        }

    def send(self, *events):
        """Deliver a burst, and see any loans through. Returns the outgoing events."""
        outgoing = self._deliver(list(admitted(map(Event.read, events), self.states)))
        return outgoing + self.settle()

    def run_until(self, moment):
        while (due := min(filter(None, map(next_wakeup, self.states.values())), default=None)) and due <= moment:
            self.now = max(self.now, due)
            self.settle()
        self.now = moment

    def settle(self):
        """Make the decisions that are due, and take each step of a loan. Then check every line."""
        outgoing = []
        for line, state in self.states.items():
            if (next_wakeup(state) or self.now + timedelta(1)) <= self.now:
                outgoing += self._decide(line, [])
        for _ in range(12):
            outgoing += self._deliver(next_steps(self.states, self.now))
        assert next_steps(self.states, self.now) == [], "the steps of a loan never end"
        self._check()
        return outgoing

    def save_and_load(self, line, *, on_kafka):
        state = self.states[line]
        if on_kafka:
            self._store.write(state)
        self.states[line] = self._store.read(line) if on_kafka else LineState.load(state.dump())
        assert json.loads(self.states[line].dump()) == json.loads(state.dump())

    def record(self, line, events, decision):
        """Take a decision that has been made."""
        self.diary.append((self.now, line, events, decision.outgoing))
        state, outgoing = decision
        if state:
            self.states[line] = state
            self._store.write(state)
            assert json.loads(self._store.read(line).dump()) == json.loads(state.dump())
            check_what_is_kept(state)
        rejected = {each.data.event["id"] for each in outgoing if each.type == "retakt.event.rejected"}
        fresh = [each for each in events if (each.source, each.id) not in self._seen]
        self._seen |= {(each.source, each.id) for each in events}
        for name in rejected:
            self.account.forget(name.split("/")[-1])
        accepted = [each.model_dump(mode="json") for each in fresh if each.id not in rejected]
        self.account.follow(line, self.now)
        for event in accepted:
            if event["source"] == LOANS:
                self._note_a_step(event)
            else:
                self.account.note(event, self.now)
        if any(each["type"] == "retakt.times.observed" for each in accepted):
            self._learn(line)
        self.watches[line].take(self, line, accepted, outgoing)
        return outgoing

    def _deliver(self, events):
        outgoing = []
        for line in dict.fromkeys(each.subject for each in events):
            outgoing += self._decide(line, [each for each in events if each.subject == line])
        return outgoing

    def _decide(self, line, events):
        """A search for the coming shift that was postponed follows at once."""
        decision = decide(self.states.get(line), events, self.now, is_wanted=self._is_wanted)
        outgoing = self.record(line, events, decision)
        is_postponed = decision.state and decision.state.standing.postponement
        return outgoing + self._decide(line, []) if is_postponed else outgoing

    def _learn(self, line):
        sheet, told = self.account.sheet(line, self.now), self.account.told
        has_drifted = any(each.type == "times.observed" and each.data["attributes"]["drift"] != 1 for each in told)
        has_drifted |= any(each.type == "product.revised" and each.moment == self.now for each in told)
        known = {task["id"]: task for task in sheet.document["tasks"]}
        for task in self.states[line].facts.line.tasks:
            if (task.time, task.stddev) != (known[task.id]["time"], known[task.id].get("stddev")):
                assert has_drifted or task.time == known[task.id]["time"], "a drift that has not happened"
                self.account.learn(line, self.now, {"id": task.id, "time": task.time, "stddev": task.stddev})

    def _note_a_step(self, event):
        """The account learns from the steps where a person is, and nothing else about them."""
        data, step = event["data"], event["id"].split("/")[-1]
        loans = self.account.loans
        if step == "release":
            terms, name = data["loan"], data["worker"]
            transfer = next(each for each in terms["transfers"] if each["person"]["id"] == name)
            start, until = moment_in(terms, "start", self.now), datetime.fromisoformat(terms["until"])
            loans[:] = [each for each in loans if each.worker != name]
            how = terms.get("is_lasting", False), transfer["person"].get("crew")
            loans.append(Loan(name, transfer["lender"], transfer["borrower"], start, until, *how))
        for loan in loans:
            if step == "arrival" and loan.worker == data["add"][0]["id"]:
                loan.is_borrowed = True
            elif step == "kept" and loan.worker == data["worker"]:
                loan.until = moment_in(data["loan"], "until")
            elif step == "end" and [loan.worker] == data["remove"]:
                loan.is_borrowed = False
            elif step == "return" and loan.worker == data["worker"]:
                loan.is_lent = False

    def _check(self):
        self.account.today = self.now
        for line in self.lines:
            assert (next_wakeup(self.states[line]) or self.now + timedelta(1)) > self.now
            self.watches[line].check(self, line)
        for loan in self.account.loans:
            if self.now < loan.until:
                assert loan.is_lent == loan.is_borrowed, f"{loan.worker} is on two lines, or on none"
            if loan.is_borrowed and self.now < loan.until:
                last = self.account.running(loan.borrower, loan.until)
                assert not (last and loan.worker in last.workers), f"{loan.worker} does not stay for their overtime"
            if loan.is_borrowed and self.now < loan.until and not loan.is_lasting:
                self._check_that_both_shifts_work(loan)

    def _check_that_both_shifts_work(self, loan):
        account, moment = self.account, max(self.now, loan.start)
        shift, person = account.running(loan.borrower, moment), account.person(loan.worker, moment)
        if account.works_in_shifts(loan.borrower, self.now):
            assert shift, f"{loan.worker} is lent to a line that is idle"
        at_home = [each for each in account.shifts(loan.lender, moment) if each.start <= moment < each.end]
        if at_home and not (shift and loan.worker in shift.workers):
            assert any(each.is_worked_by(person) for each in at_home), f"{loan.worker} is lent, and not at work"
