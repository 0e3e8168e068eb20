import json

import pytest

from retakt.decide.rejection import reject, reject_unreadable
from retakt.model.events import Event
from tests.support.lines import MONDAY, event


def test_a_large_event_is_quoted_without_its_data():
    large = Event.read(event("times.observed", {"times": {"a": [1.5] * 10_000}}))
    quoted = reject(large, "invalid", "why", MONDAY).data.event
    assert (quoted["id"], "data" in quoted) == (large.id, False)


def test_json_that_is_no_event_is_quoted_as_json_under_its_subject():
    message = {"subject": "gearbox", "id": 1}
    rejected = reject_unreadable(json.dumps(message).encode(), "offset 3", "why", MONDAY)
    assert (rejected.subject, rejected.data.event, rejected.data.reason) == ("gearbox", message, "offset 3: why")


@pytest.mark.parametrize("message", [b"\xff", b"[1]", b'{"subject": "x", "pad": "%s"}' % (b"a" * 50_000)], ids=len)
def test_any_other_message_is_quoted_as_text_that_fits(message):
    quoted = reject_unreadable(message, "offset 3", "why", MONDAY).data.event
    assert isinstance(quoted, str)
    assert len(quoted) < 17_000
