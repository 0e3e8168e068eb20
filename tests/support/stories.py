"""The event files in `data/stories`. Their times are on Monday 2026-03-02, in UTC."""

import json
import time
from datetime import datetime
from pathlib import Path

from retakt import engine
from tests.support.lines import MONDAY, event

FOLDER = Path(__file__).parents[1] / "data/stories"


def moment(clock):
    """Of "14:00" or "Tue 06:00"."""
    day = "03" if clock.startswith("Tue") else "02"
    return datetime.fromisoformat(f"2026-03-{day}T{clock[-5:]}:00Z")


def events_in(number, **words):
    """The events of the story with this number. Each keyword stands for its value in the file."""
    (path,) = FOLDER.glob(f"{number}-*.jsonl")
    text = path.read_text()
    for word, value in words.items():
        text = text.replace(word, value)
    return list(map(json.loads, text.splitlines()))


class Told(engine.Replay):
    """A story that has been replayed, or its `first` few events."""

    def __init__(self, number, until=None, first=None):
        super().__init__(MONDAY)
        self.outgoing = []
        self.tell(*events_in(number)[:first])
        if until:
            self.wait(until)

    def tell(self, *events):
        for each in events:
            self.outgoing += self.feed(each, "")

    def send(self, line, type_, data):
        self.tell(event(type_.removeprefix("retakt."), data, line, time=self.now.isoformat()))

    def wait(self, until):
        self.outgoing += self.run_until(moment(until))

    def every(self, type_, line="L1", since="00:00"):
        wanted = (each for each in self.outgoing if (each.type, each.subject) == (f"retakt.{type_}", line))
        return [each.data for each in wanted if each.time >= moment(since)]

    def kpis(self, line="L1"):
        return self.every("kpis.updated", line)[-1]

    def plan(self, line="L1"):
        return self.every("plan.published", line)[-1]

    def snapshot(self, line="L1"):
        return engine.LineSnapshot(self.states[line])

    def advice(self, which=None):
        return engine.staffing(engine.Site("P", self.states.values(), self.now, which), 30, 1, time.monotonic)

    @property
    def rejections(self):
        return [each.data.code for each in self.outgoing if each.type == "retakt.event.rejected"]
