"""Reading a service's event stream and its metrics."""

import contextlib
import json

from prometheus_client.parser import text_string_to_metric_families


@contextlib.contextmanager
def stream(service, headers=None, **params):
    """An iterator of each message's id and event."""

    def messages(lines):
        for line in lines:
            if line.startswith("id: "):
                cursor = line[4:]
            elif line.startswith("data: "):
                yield cursor, json.loads(line[6:])

    with service.http.stream("GET", "/v1/stream", params=params, headers=headers) as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        yield messages(response.iter_lines())


def samples(service, **labels):
    """The samples that have these labels, as a list of values for each name."""
    found = {}
    for family in text_string_to_metric_families(service.http.get("/metrics").text):
        for sample in family.samples:
            if labels.items() <= sample.labels.items():
                found.setdefault(sample.name, []).append(sample.value)
    return found
