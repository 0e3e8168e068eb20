import time

from retakt.plant.options import Crew, LineOptions
from tests.support.lines import event, mixed, tasks
from tests.support.plants import Works, member


def test_a_seat_of_a_sequenced_line_is_not_open_to_someone_who_keeps_only_the_mean_pace():
    short = mixed(id="A", plant="plant", workers=[{"id": "A1"}], window=1.3) | {"tasks": tasks({"H": 90, "L": 40})}
    lender = member("B", more=[{"id": "B3"}, {"id": "B4", "time_factor": 0.8}])
    site = Works(event("line.defined", {"line": short}, "A"), lender).site()
    options, fast = LineOptions(site.members["A"], site), Crew(["B4"])
    options.record(fast, *options.search(fast, 60, time.monotonic))
    assert (options.units_short(fast), options.units_short(Crew(["B3"])) > 0) == (0, True)
