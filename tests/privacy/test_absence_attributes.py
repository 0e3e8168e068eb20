import json

import pytest

from retakt.model.events import Event
from retakt.privacy.absence_attributes import AbsenceAttributes, without_absence_attributes
from tests.support.lines import event


@pytest.mark.parametrize("type_", ["retakt.worker.absent", "retakt.worker.absnt", "mes.sick-note"])
@pytest.mark.parametrize("why", [{"attributes": {"reason": "flu"}}, {"reason": "flu"}])
def test_what_is_dropped_on_arrival_is_erased_from_the_store_too(type_, why):
    sent = event("worker.absent", {"worker": "W1"} | why) | {"type": type_}
    assert "flu" not in without_absence_attributes(Event.read(sent)).model_dump_json()
    assert b"flu" not in AbsenceAttributes().incoming(json.dumps(sent).encode())
