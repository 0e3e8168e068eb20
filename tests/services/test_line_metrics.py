from prometheus_client.parser import text_string_to_metric_families

from retakt_services.metrics.lines import LineMetrics
from tests.decide.test_shifts import running
from tests.support.lines import MONDAY, Plant, event, gearbox

NAME = 'a "line"} 1\\n\n# HELP é\\'


def test_any_name_stays_one_label_and_a_histogram_adds_up():
    plant, metrics = Plant(), LineMetrics()
    plant.send("line.defined", gearbox(id=NAME), subject=NAME)
    kpis = plant.outgoing[-1].replacing(receivedtime=MONDAY)
    for delay in (0.25, 0.5, 100):
        metrics.observe(kpis, published=MONDAY.timestamp() + delay)
    families = {each.name: each for each in text_string_to_metric_families(metrics.exposition().decode())}
    assert {sample.labels["line"] for each in families.values() for sample in each.samples} == {NAME, ""}
    delays = {
        each.labels.get("le", each.name[-3:]): each.value for each in families["retakt_event_to_plan_seconds"].samples
    }
    assert [delays[key] for key in ("0.1", "0.25", "0.5", "60.0", "+Inf", "sum")] == [0, 1, 2, 2, 3, 100.75]
    assert families["retakt_events"].type == "counter"


def test_a_line_that_stands_for_a_proposal_and_its_count():
    plant, metrics = running(policy={"approve_above": 0}), LineMetrics()
    plant.run_until(hours=1)
    plant.decide(event("units.built", {"count": 70}), event("worker.absent", {"worker": "A1"}))
    metrics.observe(plant.outgoing[-1])
    families = text_string_to_metric_families(metrics.exposition().decode())
    values = {each.name.removeprefix("retakt_"): each.samples[0].value for each in families if each.samples}
    names = ("line_awaiting_approval", "line_blocked", "built_units", "planned_units", "shift_units")
    assert [round(values[name]) for name in names] == [1, 0, 70, 80, 600]
