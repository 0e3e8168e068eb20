from prometheus_client.parser import text_string_to_metric_families

from retakt_services.metrics.lines import LineMetrics
from tests.support.lines import MONDAY, Plant, gearbox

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
